//! `runeway instant session`: lets a principal trade for an account, up to a cap and for a time.

use anyhow::Result;
use candid::Principal;
use clap::Subcommand;
use runeway_api::vouchers::{self, AccountRequest, CloseSession, OpenSession};
use serde_json::json;

use super::assets;
use super::requester::{RequestArgs, line};
use super::whose::{WhoseArgs, own_principal};
use crate::output::{Report, table};
use crate::session::Session;
use crate::{amount, clock};

const DAY_SECONDS: u32 = 86_400;

#[derive(Subcommand)]
pub enum Sessions {
    /// Let a principal trade for the account, but not pay or release.
    Open {
        /// By default the principal that --identity has.
        #[arg(value_name = "PRINCIPAL")]
        delegate: Option<Principal>,
        /// The most that it may spend of an asset, fees included. Repeat it for each asset.
        #[arg(long, value_name = "AMOUNT", required = true)]
        cap: Vec<String>,
        /// When it ends: at most 30 days from now.
        #[arg(long, value_name = "SECONDS", default_value_t = DAY_SECONDS, value_parser = clap::value_parser!(u32).range(1..=i64::from(30 * DAY_SECONDS)))]
        expires_in: u32,
        #[command(flatten)]
        request: RequestArgs,
    },
    /// List an account's sessions.
    List(WhoseArgs),
    /// End a session.
    Close {
        /// By default the principal that --identity has.
        #[arg(value_name = "PRINCIPAL")]
        delegate: Option<Principal>,
        /// End all of the account's sessions.
        #[arg(long, conflicts_with = "delegate")]
        all: bool,
        #[command(flatten)]
        request: RequestArgs,
    },
}

pub fn run(session: &mut Session, command: &Sessions) -> Result<Report> {
    match command {
        Sessions::Open { delegate, cap, expires_in, request } => {
            let (requester, principal) =
                (request.open(session)?, delegate.map_or_else(|| own_principal(session), Ok)?);
            let amounts = cap.iter().flat_map(|text| amount::list(std::slice::from_ref(text)));
            let cap = amounts.map(|text| assets::read(&mut session.catalog, &text)).collect::<Result<_>>()?;
            let opening = OpenSession { principal, expires_at: clock::after(*expires_in)?, cap };
            requester.send(session, opening, |session, opening| {
                Ok(line("Open a session for", principal.to_text())
                    + &line("It may spend", assets::show_all(&mut session.catalog, &opening.cap))
                    + &line("It ends", clock::relative(opening.expires_at.into())))
            })
        }
        Sessions::List(whose) => {
            let account = whose.account(session)?;
            let Report { text, json } = describe(session, &account)?;
            Ok(Report::new(text, json!({"account": account, "sessions": json})))
        }
        Sessions::Close { delegate, all, request } => {
            let principal =
                (!all).then(|| delegate.map_or_else(|| own_principal(session), Ok)).transpose()?;
            let whose = principal.map_or("all".to_owned(), |principal| principal.to_text());
            request
                .open(session)?
                .send(session, CloseSession { principal }, |_, _| Ok(line("Close session", whose)))
        }
    }
}

pub fn describe(session: &mut Session, account: &str) -> Result<Report> {
    let all: Vec<vouchers::Session> =
        session.vouchers()?.query("get_sessions", AccountRequest { account: account.to_owned() })?;
    let (catalog, mut rows, mut listed) = (&mut session.catalog, Vec::new(), Vec::new());
    for vouchers::Session { principal, expires_at, allowance } in all {
        rows.push([
            principal.to_text(),
            assets::show_all(catalog, &allowance),
            clock::relative(expires_at.into()),
        ]);
        listed.push(json!({
            "principal": principal.to_text(),
            "allowance": assets::json_all(catalog, &allowance),
            "expires_at": expires_at,
        }));
    }
    let text = match rows.is_empty() {
        true => "There are no sessions.".to_owned(),
        false => table(["Session", "May still spend", "Ends"], rows),
    };
    Ok(Report::new(text, listed.into()))
}
