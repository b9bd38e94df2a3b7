//! Answers plain GET requests, from a canister's `http_request` or else from the site's files.

use std::collections::BTreeMap;

use axum::http::{HeaderName, HeaderValue, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use candid::Principal;
use runeway_api::operation::{HttpRequest, HttpResponse};
use runeway_sandbox::{Call, Sandbox};

/// The files that are served at `/`, by their paths without the first slash.
pub type Site = BTreeMap<String, Vec<u8>>;

/// The canister that a request names, in one of the forms that gateways take: `ID.localhost`,
/// `ID.raw.localhost` or `?canisterId=ID`.
pub fn named_canister(host: &str, uri: &Uri) -> Option<Principal> {
    let parameter =
        uri.query().and_then(|query| query.split('&').find_map(|pair| pair.strip_prefix("canisterId=")));
    parameter.or(host.split('.').next())?.parse().ok()
}

pub fn ask_canister(sandbox: &mut Sandbox, canister: Principal, uri: &Uri) -> Response {
    let request = HttpRequest { method: "GET".to_owned(), url: uri.to_string(), ..HttpRequest::default() };
    let arg = candid::encode_one(request).expect("texts encode");
    let call = Call { sender: Principal::anonymous(), canister, method: "http_request".to_owned(), arg };
    let reply = sandbox.query(call).map_err(|reject| reject.message);
    match reply
        .and_then(|reply| candid::decode_one::<HttpResponse>(&reply).map_err(|error| error.to_string()))
    {
        Ok(HttpResponse { status_code, headers, body }) => {
            let mut response =
                (StatusCode::from_u16(status_code).unwrap_or(StatusCode::BAD_GATEWAY), body).into_response();
            for (name, value) in headers {
                if let (Ok(name), Ok(value)) = (HeaderName::try_from(name), HeaderValue::try_from(value)) {
                    response.headers_mut().insert(name, value);
                }
            }
            response
        }
        Err(cause) => (StatusCode::BAD_GATEWAY, cause).into_response(),
    }
}

pub fn file(site: &Site, uri: &Uri) -> Response {
    let path =
        Some(uri.path().trim_start_matches('/')).filter(|path| !path.is_empty()).unwrap_or("index.html");
    let kind = match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript",
        Some("css") => "text/css",
        Some("json") => "application/json",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    match site.get(path) {
        Some(bytes) => ([(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, "no-cache")], bytes.clone())
            .into_response(),
        None => (StatusCode::NOT_FOUND, "There is no such page.\n").into_response(),
    }
}
