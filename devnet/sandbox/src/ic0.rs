//! The system calls of the `ic0` module, which every canister imports. Each has its Wasm signature, and
//! a rule for the kinds of message that may use it.

use candid::Principal;
use wasmtime::{Caller, Linker, Memory, Result, bail, ensure};

use crate::stable::WASM_PAGE;
use crate::system::Mode::{self, *};
use crate::system::{Callbacks, Closure, System};

#[derive(Default)]
pub struct Host {
    pub memory: Option<Memory>,
    /// Present while a message runs.
    pub system: Option<System>,
}

/// Defines each `name(arguments) [where it is allowed] => body`.
macro_rules! system_calls {
    ($linker:ident, |$system:ident, $heap:ident| {
        $($name:ident($($arg:ident: $type:ty),*) [$allowed:expr] => $body:expr;)*
    }) => {$(
        $linker.func_wrap("ic0", stringify!($name), |mut caller: Caller<Host>, $($arg: $type),*| {
            #[allow(unused_variables)]
            let ($system, $heap) = enter(&mut caller, stringify!($name), $allowed)?;
            let result = $body;
            Ok(result)
        })?;
    )*};
}

pub fn define(linker: &mut Linker<Host>) -> Result<()> {
    system_calls!(linker, |system, heap| {
        msg_arg_data_size() [has_arg] => system.arg()?.len() as u32;
        msg_arg_data_copy(dst: u32, offset: u32, size: u32) [has_arg] =>
            heap.copy_in(system.arg()?, dst, offset, size)?;
        msg_caller_size() [anywhere] => system.message.caller.as_slice().len() as u32;
        msg_caller_copy(dst: u32, offset: u32, size: u32) [anywhere] =>
            heap.copy_in(system.message.caller.as_slice(), dst, offset, size)?;
        // The sandbox's users have no signed attributes.
        msg_caller_info_data_size() [has_caller_info] => 0_u32;
        msg_caller_info_data_copy(dst: u32, offset: u32, size: u32) [has_caller_info] =>
            heap.copy_in(&[], dst, offset, size)?;
        msg_caller_info_signer_size() [has_caller_info] => 0_u32;
        msg_caller_info_signer_copy(dst: u32, offset: u32, size: u32) [has_caller_info] =>
            heap.copy_in(&[], dst, offset, size)?;
        msg_reject_code() [follows_call] => system.reject_code();
        msg_reject_msg_size() [is_callback] => system.reject_message()?.len() as u32;
        msg_reject_msg_copy(dst: u32, offset: u32, size: u32) [is_callback] =>
            heap.copy_in(system.reject_message()?, dst, offset, size)?;
        msg_method_name_size() [is_inspection] => system.message.method.len() as u32;
        msg_method_name_copy(dst: u32, offset: u32, size: u32) [is_inspection] =>
            heap.copy_in(system.message.method.as_bytes(), dst, offset, size)?;
        accept_message() [is_inspection] => system.accept()?;
        msg_deadline() [may_answer] => system.message.deadline.unwrap_or(0);

        msg_cycles_available128(dst: u32) [may_be_paid] => heap.put_cycles(dst, system.cycles_available())?;
        msg_cycles_accept128(high: u64, low: u64, dst: u32) [may_be_paid] =>
            heap.put_cycles(dst, system.accept_cycles(joined(high, low)))?;
        msg_cycles_refunded128(dst: u32) [is_refunded] => heap.put_cycles(dst, system.message.refunded)?;
        cycles_burn128(high: u64, low: u64, dst: u32) [Mode::is_replicated] =>
            heap.put_cycles(dst, system.burn(joined(high, low)))?;
        msg_cycles_available() [may_be_paid] => narrow(system.cycles_available())?;
        msg_cycles_refunded() [is_refunded] => narrow(system.message.refunded)?;
        msg_cycles_accept(at_most: u64) [may_be_paid] => narrow(system.accept_cycles(at_most.into()))?;

        msg_reply_data_append(src: u32, size: u32) [may_answer] =>
            system.append_reply(heap.get(src, size)?)?;
        msg_reply() [may_answer] => system.reply()?;
        msg_reject(src: u32, size: u32) [may_answer] => system.reject(heap.get(src, size)?)?;

        call_new(
            callee: u32, callee_size: u32, method: u32, method_size: u32,
            on_reply: u32, reply_env: u32, on_reject: u32, reject_env: u32
        ) [may_call] => system.begin_call(
            heap.get(callee, callee_size)?,
            heap.get(method, method_size)?,
            Callbacks {
                on_reply: Closure { function: on_reply, env: reply_env },
                on_reject: Closure { function: on_reject, env: reject_env },
                on_cleanup: None,
            },
        )?;
        call_on_cleanup(function: u32, env: u32) [may_call] =>
            system.set_call_cleanup(Closure { function, env })?;
        call_data_append(src: u32, size: u32) [may_call] =>
            system.append_call_arg(heap.get(src, size)?)?;
        call_with_best_effort_response(seconds: u32) [may_call] =>
            system.set_call_timeout(seconds)?;
        call_cycles_add128(high: u64, low: u64) [may_pay] =>
            system.attach_cycles(joined(high, low))?;
        call_cycles_add(cycles: u64) [may_pay] => system.attach_cycles(cycles.into())?;
        call_perform() [may_call] => system.send_call()?;

        stable64_size() [anywhere] => system.stable.pages();
        stable64_grow(pages: u64) [anywhere] => system.stable.grow(pages).unwrap_or(u64::MAX);
        stable64_read(dst: u64, offset: u64, size: u64) [anywhere] => {
            system.stable.read(offset, heap.get_mut(dst, size)?)?;
            system.charge_stable_copy(size)?
        };
        stable64_write(offset: u64, src: u64, size: u64) [anywhere] => {
            system.stable.write(offset, heap.get(src, size)?)?;
            system.charge_stable_copy(size)?
        };
        stable_size() [anywhere] => small_stable_pages(system)?;
        stable_grow(pages: u32) [anywhere] => {
            let fits = u64::from(small_stable_pages(system)?) + u64::from(pages) <= SMALL_STABLE_PAGES;
            fits.then(|| system.stable.grow(pages.into())).flatten().map_or(u32::MAX, |before| before as u32)
        };
        stable_read(dst: u32, offset: u32, size: u32) [anywhere] => {
            small_stable_pages(system)?;
            system.stable.read(offset.into(), heap.get_mut(dst.into(), size.into())?)?;
            system.charge_stable_copy(size.into())?
        };
        stable_write(offset: u32, src: u32, size: u32) [anywhere] => {
            small_stable_pages(system)?;
            system.stable.write(offset.into(), heap.get(src, size)?)?;
            system.charge_stable_copy(size.into())?
        };

        certified_data_set(src: u32, size: u32) [may_certify] => system.certify(heap.get(src, size)?)?;
        data_certificate_present() [anywhere] => u32::from(system.message.has_certificate);
        data_certificate_size() [anywhere] => system.certificate()?.len() as u32;
        data_certificate_copy(dst: u32, offset: u32, size: u32) [anywhere] =>
            heap.copy_in(system.certificate()?, dst, offset, size)?;

        subnet_self_size() [anywhere] => system.environment.subnet.id().as_slice().len() as u32;
        subnet_self_copy(dst: u32, offset: u32, size: u32) [anywhere] =>
            heap.copy_in(system.environment.subnet.id().as_slice(), dst, offset, size)?;
        canister_version() [anywhere] => system.environment.version;
        canister_self_size() [anywhere] => system.environment.canister.as_slice().len() as u32;
        canister_self_copy(dst: u32, offset: u32, size: u32) [anywhere] =>
            heap.copy_in(system.environment.canister.as_slice(), dst, offset, size)?;
        canister_status() [anywhere] => system.environment.status as u32;
        is_controller(src: u32, size: u32) [anywhere] => {
            let principal = Principal::try_from_slice(heap.get(src, size)?)?;
            u32::from(system.environment.controllers.contains(&principal))
        };
        root_key_size() [Mode::is_replicated] => system.environment.subnet.root_key.len() as u32;
        root_key_copy(dst: u32, offset: u32, size: u32) [Mode::is_replicated] =>
            heap.copy_in(&system.environment.subnet.root_key, dst, offset, size)?;
        env_var_count() [anywhere] => system.environment.variables.len() as u32;
        env_var_name_size(index: u32) [anywhere] => system.variable_name(index)?.len() as u32;
        env_var_name_copy(index: u32, dst: u32, offset: u32, size: u32) [anywhere] =>
            heap.copy_in(system.variable_name(index)?, dst, offset, size)?;
        env_var_name_exists(name: u32, name_size: u32) [anywhere] =>
            u32::from(system.variable(heap.get(name, name_size)?).is_ok());
        env_var_value_size(name: u32, name_size: u32) [anywhere] =>
            system.variable(heap.get(name, name_size)?)?.len() as u32;
        env_var_value_copy(name: u32, name_size: u32, dst: u32, offset: u32, size: u32) [anywhere] => {
            let value = system.variable(heap.get(name, name_size)?)?;
            heap.copy_in(value, dst, offset, size)?
        };
        in_replicated_execution() [anywhere] => u32::from(system.message.mode.is_replicated());
        time() [anywhere] => system.environment.time;
        global_timer_set(time: u64) [keeps_state] => system.set_timer(time);

        canister_cycle_balance128(dst: u32) [anywhere] => heap.put_cycles(dst, system.balance())?;
        canister_cycle_balance() [anywhere] => narrow(system.balance())?;
        canister_liquid_cycle_balance128(dst: u32) [anywhere] =>
            heap.put_cycles(dst, system.liquid_balance())?;
        cost_call(method_size: u64, arg_size: u64, dst: u32) [anywhere] =>
            heap.put_cycles(dst, system.environment.fees.call(method_size.saturating_add(arg_size)))?;
        cost_create_canister(dst: u32) [anywhere] => heap.put_cycles(dst, system.environment.fees.creation())?;
        cost_http_request(request_size: u64, response_size: u64, dst: u32) [anywhere] =>
            heap.put_cycles(dst, system.environment.fees.outcall(request_size, response_size))?;
        cost_sign_with_schnorr(src: u32, size: u32, algorithm: u32, dst: u32) [anywhere] =>
            key_cost(system, heap, [src, size, dst], algorithm, 2)?;
        cost_sign_with_ecdsa(src: u32, size: u32, curve: u32, dst: u32) [anywhere] =>
            key_cost(system, heap, [src, size, dst], curve, 1)?;
        cost_vetkd_derive_key(src: u32, size: u32, curve: u32, dst: u32) [anywhere] =>
            key_cost(system, heap, [src, size, dst], curve, 1)?;

        debug_print(src: u32, size: u32) [anywhere] => system.print(heap.text(src, size));
        trap(src: u32, size: u32) [anywhere] => trap(heap.text(src, size))?;
    });

    // This call is defined apart from the rest because only it reads wasmtime's fuel.
    let counter = |mut caller: Caller<Host>, kind: u32| {
        let fuel_left = caller.get_fuel()?;
        let (system, _) = enter(&mut caller, "performance_counter", anywhere)?;
        system.performance_counter(kind, fuel_left)
    };
    linker.func_wrap("ic0", "performance_counter", counter)?;
    Ok(())
}

/// The 32-bit calls reach 4 GiB.
const SMALL_STABLE_PAGES: u64 = (1 << 32) / WASM_PAGE;

/// Writes the cost of using a key, and returns the error code. `schemes` is how many schemes the system
/// call knows. The sandbox has keys only for the first.
fn key_cost(
    system: &System,
    heap: Heap,
    [src, size, dst]: [u32; 3],
    scheme: u32,
    schemes: u32,
) -> Result<u32> {
    const UNKNOWN_SCHEME: u32 = 1;
    const UNKNOWN_KEY: u32 = 2;
    match system.environment.subnet.signing_fee(heap.get(src, size)?) {
        _ if scheme >= schemes => Ok(UNKNOWN_SCHEME),
        Some(fee) if scheme == 0 => heap.put_cycles(dst, fee).map(|()| 0),
        _ => Ok(UNKNOWN_KEY),
    }
}

fn small_stable_pages(system: &System) -> Result<u32> {
    ensure!(system.stable.pages() <= SMALL_STABLE_PAGES, "stable memory is too large for a 32-bit call");
    Ok(system.stable.pages() as u32)
}

fn joined(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

fn narrow(cycles: u128) -> Result<u64> {
    ensure!(cycles <= u128::from(u64::MAX), "the cycles do not fit in 64 bits");
    Ok(cycles as u64)
}

fn enter<'a>(
    caller: &'a mut Caller<Host>,
    name: &str,
    allowed: fn(Mode) -> bool,
) -> Result<(&'a mut System, Heap<'a>)> {
    let memory = caller.data().memory.expect("set on instantiation");
    let (heap, host) = memory.data_and_store_mut(caller);
    let system = host.system.as_mut().expect("code runs only in a message");
    let mode = system.message.mode;
    ensure!(allowed(mode), "ic0.{name} is not allowed in {mode:?} mode");
    Ok((system, Heap(heap)))
}

fn trap(reason: String) -> Result<()> {
    bail!("{reason}")
}

fn anywhere(_: Mode) -> bool {
    true
}

fn has_arg(mode: Mode) -> bool {
    may_answer(mode) || matches!(mode, Init | Inspection)
}

fn is_inspection(mode: Mode) -> bool {
    mode == Inspection
}

fn is_callback(mode: Mode) -> bool {
    matches!(mode, Callback | CompositeCallback)
}

fn follows_call(mode: Mode) -> bool {
    is_callback(mode) || matches!(mode, Cleanup)
}

fn may_answer(mode: Mode) -> bool {
    !matches!(mode, Init | PreUpgrade | Cleanup | Timer | Inspection)
}

fn may_call(mode: Mode) -> bool {
    may_pay(mode) || matches!(mode, CompositeQuery | CompositeCallback)
}

fn may_pay(mode: Mode) -> bool {
    matches!(mode, Update | Callback | Timer)
}

fn may_be_paid(mode: Mode) -> bool {
    matches!(mode, Update | ReplicatedQuery | Callback)
}

fn is_refunded(mode: Mode) -> bool {
    mode == Callback
}

fn has_caller_info(mode: Mode) -> bool {
    !matches!(mode, Init | PreUpgrade | Timer)
}

fn may_certify(mode: Mode) -> bool {
    keeps_state(mode) && mode != Cleanup
}

fn keeps_state(mode: Mode) -> bool {
    mode.is_replicated() && !matches!(mode, ReplicatedQuery)
}

struct Heap<'a>(&'a mut [u8]);

impl<'a> Heap<'a> {
    fn get<N: Into<u64>>(&self, start: N, size: N) -> Result<&[u8]> {
        Ok(&self.0[span(start.into(), size.into(), self.0.len())?])
    }

    fn get_mut(self, start: u64, size: u64) -> Result<&'a mut [u8]> {
        let span = span(start, size, self.0.len())?;
        Ok(&mut self.0[span])
    }

    fn copy_in(self, source: &[u8], dst: u32, offset: u32, size: u32) -> Result<()> {
        let part = &source[span(offset.into(), size.into(), source.len())?];
        self.get_mut(dst.into(), size.into())?.copy_from_slice(part);
        Ok(())
    }

    fn put_cycles(self, dst: u32, cycles: u128) -> Result<()> {
        self.copy_in(&cycles.to_le_bytes(), dst, 0, 16)
    }

    /// Diagnostics are read leniently, so that printing never traps.
    fn text(&self, start: u32, size: u32) -> String {
        let bytes = self.get(start, size).unwrap_or(b"(out of bounds)");
        String::from_utf8_lossy(bytes).into_owned()
    }
}

fn span(start: u64, size: u64, length: usize) -> Result<std::ops::Range<usize>> {
    let end = start.saturating_add(size);
    ensure!(end <= length as u64, "a system call reached out of bounds");
    Ok(start as usize..end as usize)
}
