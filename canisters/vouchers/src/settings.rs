//! The cap on releases, which is fixed at install, and the settings that the owner can change.

use minicbor::{Decode, Encode};
use runeway_api::vouchers::{FEES, ReleaseCap, VoucherError, VouchersConfig, VouchersInit};
use runeway_api::{EmptyRequest, Network, Reply};
use runeway_canister::StableValue;
use runeway_math::BPS;
use runeway_state_chain::{Standing, exchange_memory, network};
use runeway_trading::{DEFAULT_MAX_COMMISSION_BPS, PoolTypes};

const DAY_SECONDS: u32 = 86_400;
const MAX_DRAIN_SECONDS: u32 = 7 * DAY_SECONDS;

#[derive(Clone, Decode, Encode)]
pub struct Settings {
    #[n(0)]
    pub release_cap: ReleaseCap,
    #[n(1)]
    pub pool_types: PoolTypes,
    #[n(2)]
    pub max_commission_bps: u16,
}

thread_local! {
    static SETTINGS: StableValue<Option<Settings>> = StableValue::init(exchange_memory::<0>(), None);
}

/// Traps on a cap that is out of range or differs from the installed one, which fails the install or
/// the upgrade.
pub fn start(init: &VouchersInit) {
    let drain_seconds = if init.network == Network::Mainnet { DAY_SECONDS } else { 600 };
    let release_cap = init.release_cap.unwrap_or(ReleaseCap { burst_bps: 2_500, drain_seconds });
    match SETTINGS.with(StableValue::get).map(|settings| settings.release_cap) {
        Some(installed) if init.release_cap.is_some_and(|cap| cap != installed) => {
            ic_cdk::trap(format!("release_cap must stay {installed:?}"))
        }
        Some(_) => {}
        None if release_cap.burst_bps > BPS || release_cap.drain_seconds > MAX_DRAIN_SECONDS => {
            ic_cdk::trap(format!("burst_bps is at most {BPS}, and drain_seconds at most {MAX_DRAIN_SECONDS}"))
        }
        None => set(Settings {
            release_cap,
            pool_types: PoolTypes::default(),
            max_commission_bps: DEFAULT_MAX_COMMISSION_BPS,
        }),
    }
}

pub fn read<R>(read: impl FnOnce(&Settings) -> R) -> R {
    SETTINGS.with(|stored| stored.read(|settings| read(settings.as_ref().expect("the install sets them"))))
}

pub fn set(settings: Settings) {
    SETTINGS.with(|stored| stored.set(Some(settings)));
}

pub fn get_config(_: EmptyRequest) -> Reply<VouchersConfig, VoucherError> {
    let Standing { is_paused, fee_recipient, .. } = Standing::of_exchange();
    Ok(read(|settings| VouchersConfig {
        network: network(),
        fees: FEES,
        release_cap: settings.release_cap,
        pool_types: settings.pool_types.describe_all(),
        max_commission_bps: settings.max_commission_bps,
        fee_recipient,
        is_paused,
    }))
}
