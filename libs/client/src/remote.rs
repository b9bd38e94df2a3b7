//! A network over HTTP, with every reply verified.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use candid::Principal;
use ic_agent::export::reqwest::{self, Url};
use ic_agent::{Agent, AgentError};
use tokio::runtime::{Builder, Runtime};

use crate::{CallKind, ClientError, Identity, Transport};

const TIMEOUT: Duration = Duration::from_secs(360);

#[derive(Clone)]
pub struct Remote {
    pub(crate) agent: Agent,
    pub(crate) http: reqwest::Client,
    pub(crate) runtime: Arc<Runtime>,
    pub(crate) url: Url,
}

impl Remote {
    /// A network on this machine is asked for its root key. Any other must have the Internet Computer's.
    pub fn connect(url: &str, identity: Identity) -> Result<Self, ClientError> {
        let invalid = |cause: &dyn std::fmt::Display| {
            ClientError::InvalidSetting(format!("cannot use {url:?}: {cause}"))
        };
        let parsed = Url::parse(url).map_err(|cause| invalid(&cause))?;
        let is_local = Self::is_local(url);
        if parsed.scheme() != "https" && !(parsed.scheme() == "http" && is_local) {
            return Err(invalid(&"a URL starts with https://, or with http:// on this machine"));
        }
        let http = reqwest::Client::builder().timeout(TIMEOUT).connect_timeout(Duration::from_secs(15));
        let http = if is_local { http.no_proxy() } else { http }.build().map_err(|cause| invalid(&cause))?;
        let agent =
            Agent::builder().with_url(url).with_arc_identity(identity.0).with_http_client(http.clone());
        let remote = Self {
            agent: agent.build().map_err(|cause| invalid(&cause))?,
            runtime: Builder::new_current_thread()
                .enable_all()
                .build()
                .map_err(|cause| invalid(&cause))?
                .into(),
            http,
            url: parsed,
        };
        if is_local {
            remote.wait("a status request", remote.agent.fetch_root_key())?;
        }
        Ok(remote)
    }

    /// Whether a URL names this machine.
    pub fn is_local(url: &str) -> bool {
        let is_loopback = |host: &str| {
            host == "localhost"
                || host.trim_matches(['[', ']']).parse().is_ok_and(|address: IpAddr| address.is_loopback())
        };
        Url::parse(url).is_ok_and(|url| url.host_str().is_some_and(is_loopback))
    }

    /// Whether this network runs on this machine, whichever one it plays.
    pub fn is_on_this_machine(&self) -> bool {
        Self::is_local(self.url.as_str())
    }

    pub fn principal(&self) -> Principal {
        self.agent.get_principal().unwrap_or(Principal::anonymous())
    }

    pub(crate) fn wait<T>(
        &self,
        method: &str,
        request: impl Future<Output = Result<T, AgentError>>,
    ) -> Result<T, ClientError> {
        let method = method.to_owned();
        self.runtime.block_on(request).map_err(|error| match error {
            AgentError::CertifiedReject { reject, .. } | AgentError::UncertifiedReject { reject, .. } => {
                ClientError::Rejected { method, message: reject.reject_message }
            }
            // A replica answers so for a canister that it lacks. An update may have run all the same.
            AgentError::HttpError(reply) if method == "read_state" && (400..500).contains(&reply.status) => {
                ClientError::Rejected {
                    method,
                    message: String::from_utf8_lossy(&reply.content).into_owned(),
                }
            }
            other => {
                let causes =
                    std::iter::successors(Some(&other as &dyn std::error::Error), |error| error.source());
                let cause = causes.last().map(ToString::to_string).unwrap_or_default();
                ClientError::Unreachable { url: self.url.to_string(), method, cause }
            }
        })
    }
}

impl Transport for Remote {
    fn call(
        &mut self,
        kind: CallKind,
        canister: Principal,
        method: &str,
        arg: Vec<u8>,
    ) -> Result<Vec<u8>, ClientError> {
        match kind {
            CallKind::Query => self.wait(method, self.agent.query(&canister, method).with_arg(arg).call()),
            CallKind::Update => {
                self.wait(method, self.agent.update(&canister, method).with_arg(arg).call_and_wait())
            }
        }
    }
}
