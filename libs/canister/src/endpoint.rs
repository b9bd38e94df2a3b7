//! The macros that export a canister's methods and check its `.did` file. Unlike ic-cdk's attributes,
//! they bound the work of decoding, and answer undecodable arguments with a reject instead of a trap.

use std::sync::OnceLock;

use candid::ser::ValueSerializer;
use candid::utils::{ArgumentDecoder, decode_args_with_config};
use candid::{CandidType, DecoderConfig};
pub use ic_cdk::futures::{in_executor_context, in_query_executor_context, spawn};

/// In Candid's cost units, of which a byte of text takes one.
const DECODING_QUOTA: usize = 10_000_000;
/// Room for the fields that a newer caller adds.
const SKIPPING_QUOTA: usize = 100_000;
const MAX_ERROR_CHARS: usize = 300;

/// The call's arguments, or `None` after rejecting it.
pub fn arguments<A: for<'a> ArgumentDecoder<'a>>() -> Option<A> {
    decode_bounded(&ic_cdk::api::msg_arg_data())
        .inspect_err(|cause| ic_cdk::api::msg_reject(format!("invalid arguments: {cause}")))
        .ok()
}

/// The call's one argument, for code that must not answer the call.
pub fn peek<T: CandidType + serde::de::DeserializeOwned>() -> Option<T> {
    decode_bounded(&ic_cdk::api::msg_arg_data()).ok().map(|(argument,)| argument)
}

pub(crate) fn decode_bounded<A: for<'a> ArgumentDecoder<'a>>(bytes: &[u8]) -> Result<A, String> {
    let mut config = DecoderConfig::new();
    config.set_decoding_quota(DECODING_QUOTA).set_skipping_quota(SKIPPING_QUOTA);
    decode_args_with_config(bytes, &config).map_err(|error| shortened(&format!("{error:#}")))
}

/// Cuts a message short, since it may quote somebody else's input.
pub fn shortened(text: &str) -> String {
    text.chars().take(MAX_ERROR_CHARS).collect()
}

pub fn reply(value: impl CandidType) {
    match candid::encode_one(value) {
        Ok(bytes) => ic_cdk::api::msg_reply(bytes),
        Err(error) => ic_cdk::api::msg_reject(format!("unencodable reply: {error}")),
    }
}

/// Like `reply`. A Candid message starts with a table of its types, which is slow to build and the same
/// in every reply of a method, so `table` keeps it.
pub fn reply_with_table(table: &OnceLock<Vec<u8>>, value: impl CandidType) {
    let mut serializer = ValueSerializer::new();
    if value.idl_serialize(&mut serializer).is_err() {
        return reply(value);
    }
    let values = serializer.get_result();
    let table = table.get_or_init(|| {
        let mut whole = candid::encode_one(&value).expect("the value was just encoded");
        whole.truncate(whole.len() - values.len());
        whole
    });
    ic_cdk::api::msg_reply([table.as_slice(), values].concat());
}

/// Lists a canister's methods, each with its Candid comment and the function that serves it.
///
/// ```text
/// endpoints! {
///     /// Prices a swap.
///     query pre_swap(request: SwapRequest) -> Reply = swap::quote;
/// }
/// ```
///
/// The modes are `query` and `update`, and for async functions `composite_query` and
/// `async_update`. A `frequent_update` is an update that keeps the types of its reply encoded.
#[macro_export]
macro_rules! endpoints {
    ($($(#[doc = $doc:tt])* $mode:ident $name:ident($($arg:ident: $ty:ty),*) -> $reply:ty = $serve:path;)*) => {
        $(const _: () = {
            $crate::endpoints!(@export $mode $name($($arg: $ty),*) -> $reply = $serve);
            $crate::endpoints!(@describe $mode $(#[doc = $doc])* $name($($ty),*) -> $reply);
        };)*
    };

    (@export query $($rest:tt)*) => {
        $crate::endpoints!(@entry "canister_query " in_query_executor_context [] $($rest)*);
    };
    (@export composite_query $($rest:tt)*) => {
        $crate::endpoints!(@entry "canister_composite_query " in_query_executor_context [.await] $($rest)*);
    };
    (@export update $($rest:tt)*) => {
        $crate::endpoints!(@entry "canister_update " in_executor_context [] $($rest)*);
    };
    (@export async_update $($rest:tt)*) => {
        $crate::endpoints!(@entry "canister_update " in_executor_context [.await] $($rest)*);
    };

    (@export frequent_update $name:ident($arg:ident: $ty:ty) -> $reply:ty = $serve:path) => {
        #[cfg_attr(target_family = "wasm", unsafe(export_name = concat!("canister_update ", stringify!($name))))]
        #[cfg_attr(not(target_family = "wasm"), allow(dead_code))]
        extern "C" fn entry() {
            static TABLE: ::std::sync::OnceLock<Vec<u8>> = ::std::sync::OnceLock::new();
            $crate::endpoint::in_executor_context(|| {
                if let Some(($arg,)) = $crate::endpoint::arguments::<($ty,)>() {
                    let reply: $reply = $serve($arg);
                    $crate::endpoint::reply_with_table(&TABLE, reply);
                }
            });
        }
    };

    (@entry $prefix:literal $context:ident [$($await:tt)*]
        $name:ident($($arg:ident: $ty:ty),*) -> $reply:ty = $serve:path) => {
        #[cfg_attr(target_family = "wasm", unsafe(export_name = concat!($prefix, stringify!($name))))]
        #[cfg_attr(not(target_family = "wasm"), allow(dead_code))]
        extern "C" fn entry() {
            $crate::endpoint::$context(|| {
                $crate::endpoint::spawn(async {
                    if let Some(($($arg,)*)) = $crate::endpoint::arguments::<($($ty,)*)>() {
                        let reply: $reply = $serve($($arg),*)$($await)*;
                        $crate::endpoint::reply(reply);
                    }
                })
            });
        }
    };

    (@describe frequent_update $($rest:tt)*) => {
        $crate::endpoints!(@describe update $($rest)*);
    };
    (@describe async_update $($rest:tt)*) => {
        $crate::endpoints!(@describe update $($rest)*);
    };
    (@describe $mode:ident $(#[doc = $doc:tt])* $name:ident($($ty:ty),*) -> $reply:ty) => {
        #[cfg(test)]
        #[::candid::candid_method($mode)]
        #[allow(dead_code)]
        $(#[doc = $doc])*
        fn $name($(_: $ty),*) -> $reply {
            unreachable!("only the signature is read")
        }
    };
}

/// Ends a canister's `lib.rs`: puts its `.did` file in the Wasm's metadata, and adds a test that
/// holds the file equal to the code.
/// `RUNEWAY_WRITE_DID=1 cargo test candid_file` rewrites the file.
#[macro_export]
macro_rules! candid_file {
    ($file:literal) => {
        #[cfg(target_family = "wasm")]
        const _: () = {
            const DID: &[u8] = include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $file));
            #[used]
            #[unsafe(link_section = "icp:public candid:service")]
            static METADATA: [u8; DID.len()] = *DID.first_chunk().expect("it has its own length");
        };

        #[test]
        fn candid_file_matches_the_code() {
            ::candid::export_service!();
            let path = concat!(env!("CARGO_MANIFEST_DIR"), "/", $file);
            let exported = __export_service() + "\n";
            // The Wasm includes the file, so writing it unchanged would compile the canister again.
            let is_current = std::fs::read_to_string(path).is_ok_and(|text| text == exported);
            if !is_current && std::env::var_os("RUNEWAY_WRITE_DID").is_some() {
                std::fs::write(path, &exported).unwrap();
            }
            let committed = std::fs::read_to_string(path).unwrap();
            assert_eq!(committed, exported, "rewrite {path} with RUNEWAY_WRITE_DID=1");
        }
    };
}
