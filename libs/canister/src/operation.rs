//! What an operator needs from every canister: a status, metrics over HTTP, and a filter that drops
//! users' updates before they cost cycles.

use candid::Principal;
use ic_cdk::api::{accept_message, canister_liquid_cycle_balance, msg_caller, msg_method_name};
use runeway_api::operation::{HttpRequest, HttpResponse, Status};

use crate::{cycles, metrics};

/// The alarm `low_cycles` is raised with fewer cycles than this beyond the reserve. An upgrade alone
/// needs a prepayment of nearly this much.
const LOW_CYCLES: u128 = 1_000_000_000_000;
const FEW_DAYS: u64 = 14;

/// The part of the status that every canister has.
pub fn status() -> Status {
    let mut status = Status {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        cycles: canister_liquid_cycle_balance(),
        stable_memory_bytes: ic_cdk::stable::stable_size() * ic_cdk::stable::WASM_PAGE_SIZE_IN_BYTES,
        ..Status::default()
    };
    let outlook = cycles::outlook();
    if outlook.balance < outlook.kept_back + LOW_CYCLES {
        status.warn(
            "low_cycles",
            "under 1 trillion cycles are left, beyond the prepayments that its calls need",
        );
    } else if let Some(days @ ..FEW_DAYS) = outlook.days_left {
        status.warn("low_cycles", format!("at the present rate its cycles last {days} days"));
    }
    status
}

pub fn http_request(request: &HttpRequest, status: fn() -> Status) -> HttpResponse {
    let is_metrics = request.url.split('?').next() == Some("/metrics");
    let (status_code, body) = match is_metrics.then(|| metrics::encode(&status())) {
        Some(Ok(metrics)) => (200, metrics),
        Some(Err(error)) => (500, error.to_string().into()),
        None => (404, "There is only /metrics.\n".into()),
    };
    let headers =
        [("Content-Type", "text/plain; version=0.0.4; charset=utf-8"), ("Cache-Control", "no-store")];
    HttpResponse {
        status_code,
        headers: headers.map(|(name, value)| (name.into(), value.into())).into(),
        body,
    }
}

/// Drops a user's update that can only fail, before the canister pays for it: one that is too long, or
/// an anonymous call of a method in `need_an_identity`. Only one node runs this, so it is not access
/// control, and each method must still check its caller.
pub fn inspect(max_bytes: usize, need_an_identity: &[&[&str]]) {
    let method = msg_method_name();
    let is_barred = msg_caller() == Principal::anonymous()
        && need_an_identity.iter().any(|methods| methods.contains(&method.as_str()));
    if !is_barred && ic0::msg_arg_data_size() <= max_bytes {
        accept_message();
    }
}

/// Exports `get_status`, `get_cycles`, `get_log`, `http_request` and the inspection of users' updates.
#[macro_export]
macro_rules! export_operation {
    (status: $status:expr, inspect: $inspect:expr $(,)?) => {
        #[::ic_cdk::inspect_message]
        fn inspect_message() {
            $inspect
        }

        fn __get_status(
            _: ::runeway_api::EmptyRequest,
        ) -> ::runeway_api::Reply<::runeway_api::operation::Status, ::runeway_api::admin::AdminError> {
            Ok($status)
        }

        fn __http_request(request: ::runeway_api::operation::HttpRequest) -> ::runeway_api::operation::HttpResponse {
            $crate::operation::http_request(&request, || $status)
        }

        $crate::endpoints! {
            /// The version, the cycles, and whatever needs an operator.
            query get_status(request: ::runeway_api::EmptyRequest)
                -> ::runeway_api::Reply<::runeway_api::operation::Status, ::runeway_api::admin::AdminError>
                = __get_status;
            /// How fast the canister burns cycles, and how long they will last.
            query get_cycles(request: ::runeway_api::EmptyRequest)
                -> ::runeway_api::Reply<::runeway_api::operation::Cycles, ::runeway_api::admin::AdminError>
                = $crate::cycles::get_cycles;
            /// The latest 200 events of each kind since the last upgrade, newest first and up to 100 a page.
            query get_log(request: ::runeway_api::operation::LogRequest)
                -> ::runeway_api::Reply<
                    ::runeway_api::Page<::runeway_api::operation::LogEntry, u64>,
                    ::runeway_api::admin::AdminError
                >
                = $crate::log::get_log;
            /// Serves the status at /metrics, for Prometheus. It is not certified.
            query http_request(request: ::runeway_api::operation::HttpRequest) -> ::runeway_api::operation::HttpResponse
                = __http_request;
        }
    };
}
