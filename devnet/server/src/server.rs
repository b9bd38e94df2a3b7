//! The HTTP routes. Requests run one at a time, as the sandbox's messages do.

use std::net::TcpListener;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Path, Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use base64::prelude::{BASE64_STANDARD, Engine};
use candid::Principal;
use ic_transport_types::{Envelope, EnvelopeContent, ReadStateResponse, TransportCallResponse};
use runeway_sandbox::{Call, canister_id};
use serde::Serialize;

use crate::certification::{SUBNET, cbor};
use crate::replica::Refusal;
use crate::{Replica, Site, authentication, gateway, proof};

const CBOR: &str = "application/cbor";
/// A message of 2 MiB, and its envelope.
const MAX_BODY_BYTES: usize = (2 << 20) + (64 << 10);
const TICK: Duration = Duration::from_millis(500);

/// An update that the network makes itself, again and again.
pub struct Periodic {
    pub every: Duration,
    pub call: Call,
}

struct Network {
    replica: Mutex<Replica>,
    site: Site,
}

impl Network {
    fn replica(&self) -> MutexGuard<'_, Replica> {
        self.replica.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Serves requests, and returns only on an error.
pub fn serve(
    listener: TcpListener,
    replica: Replica,
    site: Site,
    periodic: Option<Periodic>,
) -> std::io::Result<()> {
    let network = Arc::new(Network { replica: replica.into(), site });
    let routes = Router::new()
        .route("/api/v2/status", get(status))
        .route("/api/{version}/{scope}/{id}/{kind}", post(request))
        .route("/_/topology", get(topology))
        .route("/utxo-status", post(utxo_status))
        .fallback(get(page))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(middleware::from_fn(only_this_machine))
        .with_state(network.clone());
    listener.set_nonblocking(true)?;
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        tokio::spawn(keep_time(network, periodic));
        axum::serve(tokio::net::TcpListener::from_std(listener)?, routes).await
    })
}

async fn keep_time(network: Arc<Network>, periodic: Option<Periodic>) {
    let mut last = Instant::now();
    loop {
        tokio::time::sleep(TICK).await;
        let mut replica = network.replica();
        replica.tick();
        if let Some(Periodic { call, .. }) =
            periodic.as_ref().filter(|periodic| last.elapsed() >= periodic.every)
        {
            last = Instant::now();
            let result = replica.execute(call.clone()).map_err(std::io::Error::other);
            if let Err(error) = result.and_then(|_| replica.save()) {
                eprintln!("{} failed: {error}", call.method);
            }
        }
    }
}

/// Refuses requests whose host or origin is not this machine. A page from elsewhere can make the browser
/// send requests here, even under its own host name.
async fn only_this_machine(request: Request, next: Next) -> Response {
    let is_local = |value: &HeaderValue| {
        let uri = value.to_str().ok().and_then(|text| text.parse::<Uri>().ok());
        let host = uri.as_ref().and_then(Uri::host).unwrap_or_default();
        ["localhost", "127.0.0.1", "[::1]"].contains(&host) || host.ends_with(".localhost")
    };
    let origin = request.headers().get(header::ORIGIN).cloned();
    if !request.headers().get(header::HOST).is_some_and(is_local) || !origin.iter().all(is_local) {
        return (StatusCode::FORBIDDEN, "This network serves localhost only.\n").into_response();
    }
    let mut response = match *request.method() {
        Method::OPTIONS => StatusCode::NO_CONTENT.into_response(),
        _ => next.run(request).await,
    };
    if let Some(origin) = origin {
        response.headers_mut().insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        response.headers_mut().insert(header::ACCESS_CONTROL_ALLOW_HEADERS, HeaderValue::from_static("*"));
    }
    response
}

async fn status() -> Response {
    #[derive(Serialize)]
    struct Status {
        ic_api_version: &'static str,
        replica_health_status: &'static str,
        root_key: &'static serde_bytes::Bytes,
    }
    let root_key = serde_bytes::Bytes::new(&SUBNET.root_key);
    encoded(&Status { ic_api_version: "0.18.0", replica_health_status: "healthy", root_key })
}

/// Answers PocketIC's topology request, with the only field that deployment needs.
async fn topology() -> Response {
    let id = BASE64_STANDARD.encode(canister_id(0));
    let json = format!(r#"{{"default_effective_canister_id":{{"canister_id":"{id}"}}}}"#);
    ([(header::CONTENT_TYPE, "application/json")], json).into_response()
}

async fn utxo_status(State(network): State<Arc<Network>>, body: Bytes) -> Response {
    match proof::report(&body, network.replica().tick()) {
        Some(json) => ([(header::CONTENT_TYPE, "application/json")], json).into_response(),
        None => {
            (StatusCode::BAD_REQUEST, "Send a JSON list of UTXOs, each with txid and vout.\n").into_response()
        }
    }
}

async fn page(State(network): State<Arc<Network>>, headers: HeaderMap, uri: Uri) -> Response {
    let host = headers.get(header::HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
    match gateway::named_canister(host, &uri) {
        Some(canister) => gateway::ask_canister(&mut network.replica().sandbox, canister, &uri),
        None => gateway::file(&network.site, &uri),
    }
}

async fn request(
    State(network): State<Arc<Network>>,
    Path((version, scope, id, kind)): Path<(String, String, String, String)>,
    body: Bytes,
) -> Response {
    let is_known = ["v2", "v3", "v4"].contains(&&*version) && ["canister", "subnet"].contains(&&*scope);
    let Some(effective) = id.parse().ok().filter(|_| is_known) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let target = Some(effective).filter(|_| scope == "canister");
    match answer(&mut network.replica(), &version, target, &kind, &body) {
        Ok(response) => response,
        Err(Refusal::Invalid(cause)) => (StatusCode::BAD_REQUEST, cause).into_response(),
        Err(Refusal::Forbidden(cause)) => (StatusCode::FORBIDDEN, cause).into_response(),
        Err(Refusal::Unavailable(cause)) => (StatusCode::SERVICE_UNAVAILABLE, cause).into_response(),
    }
}

fn answer(
    replica: &mut Replica,
    version: &str,
    target: Option<Principal>,
    kind: &str,
    body: &[u8],
) -> Result<Response, Refusal> {
    let envelope: Envelope = serde_cbor::from_slice(body)
        .map_err(|error| Refusal::Invalid(format!("invalid envelope: {error}")))?;
    authentication::check(&envelope, replica.tick()).map_err(Refusal::Invalid)?;
    let id = envelope.content.to_request_id();
    let call = |sender, canister, method, arg| match target {
        Some(target) if target != canister && canister != Principal::management_canister() => {
            Err(Refusal::Invalid(format!("the URL names {target}, and the request {canister}")))
        }
        _ => Ok(Call { sender, canister, method, arg }),
    };
    match (kind, envelope.content.into_owned()) {
        ("call", EnvelopeContent::Call { sender, canister_id, method_name, arg, .. }) => {
            Ok(match (version, replica.call(id, call(sender, canister_id, method_name, arg)?)?) {
                ("v2", TransportCallResponse::NonReplicatedRejection(reject)) => encoded(&reject),
                ("v2", _) => StatusCode::ACCEPTED.into_response(),
                (_, response) => encoded(&response),
            })
        }
        ("query", EnvelopeContent::Query { sender, canister_id, method_name, arg, .. }) => {
            Ok(encoded(&replica.query(id, call(sender, canister_id, method_name, arg)?)))
        }
        ("read_state", EnvelopeContent::ReadState { sender, paths, .. }) => {
            Ok(encoded(&ReadStateResponse { certificate: replica.read_state(sender, &paths)? }))
        }
        _ => Err(Refusal::Invalid("the request is not of the type that the URL names".to_owned())),
    }
}

fn encoded(value: &impl Serialize) -> Response {
    ([(header::CONTENT_TYPE, CBOR)], cbor(value)).into_response()
}
