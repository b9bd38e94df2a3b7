//! An HTTP client for somebody else's server. It paces its requests, and waits when the server tells it to.

use std::io::Read;
use std::time::{Duration, Instant, SystemTime};

use anyhow::Result;
use reqwest::blocking::{Client, Response};
use reqwest::header::{ACCEPT, RETRY_AFTER};
use reqwest::{StatusCode, Url};
use runeway_client::{ClientError, Remote};

use crate::exit::bad_input;
use crate::output::progress;

const PAUSE: Duration = Duration::from_millis(200);
const TIMEOUT: Duration = Duration::from_secs(60);
const MAX_TRIES: u32 = 4;
/// A server that asks for longer is left alone for that long, and the command fails meanwhile.
const MAX_WAIT: Duration = Duration::from_secs(60);
const MAX_RETRY_AFTER: Duration = Duration::from_secs(86_400);
const MAX_BODY_BYTES: u64 = 64 << 20;

pub struct Server {
    url: Url,
    client: Client,
    not_before: Instant,
}

pub enum Answer {
    Found(String),
    /// The server refused, in these words. Asking again would not help.
    Refused(String),
}

impl Server {
    pub fn new(url: &str) -> Result<Self> {
        let is_local = Remote::is_local(url);
        let parsed = Url::parse(url).ok().filter(|url| ["http", "https"].contains(&url.scheme()));
        let url = parsed.ok_or_else(|| bad_input("a server's URL starts with https:// or http://"))?;
        let client = Client::builder()
            .timeout(TIMEOUT)
            .redirect(reqwest::redirect::Policy::none())
            .user_agent(concat!("runeway/", env!("CARGO_PKG_VERSION")));
        let client = if is_local { client.no_proxy() } else { client }.build()?;
        Ok(Self { url, client, not_before: Instant::now() })
    }

    /// The server's origin, for messages. The rest of the URL may hold a password or a token.
    pub fn name(&self) -> String {
        self.url.origin().ascii_serialization()
    }

    pub fn get(&mut self, path: &str) -> Result<Answer> {
        let mut url = self.url.clone();
        url.set_path(&format!("{}/{path}", self.url.path().trim_end_matches('/')));
        let mut cause = String::new();
        for tried in 0..MAX_TRIES {
            let wait = self.not_before.saturating_duration_since(Instant::now());
            if wait > MAX_WAIT {
                cause = format!("it asks to be left alone for {} s", wait.as_secs());
                break;
            }
            if wait > PAUSE {
                progress(format!("Waiting {} s for {}…", wait.as_secs_f64().ceil(), self.name()));
            }
            std::thread::sleep(wait);
            let reply = self.client.get(url.clone()).header(ACCEPT, "application/json").send();
            self.not_before = Instant::now() + PAUSE;
            let Ok(reply) = reply else {
                cause = "it cannot be reached".to_owned();
                continue;
            };
            let status = reply.status();
            if status == StatusCode::TOO_MANY_REQUESTS || status.is_server_error() {
                self.not_before += retry_after(&reply).unwrap_or(Duration::from_secs(1 << tried));
                cause = format!("it keeps answering {status}");
                continue;
            }
            let mut body = Vec::new();
            if reply.take(MAX_BODY_BYTES + 1).read_to_end(&mut body).is_err()
                || body.len() as u64 > MAX_BODY_BYTES
            {
                cause = "its answer broke off, or is larger than 64 MiB".to_owned();
                continue;
            }
            let body = String::from_utf8_lossy(&body).into_owned();
            return Ok(if status.is_success() { Answer::Found(body) } else { Answer::Refused(body) });
        }
        let cause = format!("{cause}; --esplora or --ord names another server, and --utxos needs none");
        Err(ClientError::Unreachable { url: self.name(), method: "a request for UTXOs".to_owned(), cause }
            .into())
    }
}

/// Reads the `Retry-After` header, which is a number of seconds or a date.
fn retry_after(reply: &Response) -> Option<Duration> {
    let value = reply.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    let until_date = || httpdate::parse_http_date(value).ok()?.duration_since(SystemTime::now()).ok();
    Some(value.parse().map(Duration::from_secs).ok().or_else(until_date)?.min(MAX_RETRY_AFTER))
}
