//! Takes an operation from the command line to the ledger: who acts, the question before it is sent, and
//! the report of what it did.

use anyhow::{Result, bail};
use clap::Args;
use runeway_api::vouchers::{Operation, Request, VoucherError};

use super::entries;
use super::repeats::answers;
use super::whose::{own_principal, without_utxos};
use crate::exit::bad_input;
use crate::ledger_account::parse_account;
use crate::output::{Report, confirm, progress};
use crate::request::{self, Actor};
use crate::session::Session;
use crate::wallet::WalletArgs;

#[derive(Args)]
#[command(mut_args = without_utxos)]
pub struct RequestArgs {
    /// Send without asking.
    #[arg(long, short)]
    yes: bool,
    /// Act for the account of the principal that --identity has, instead of the wallet's address.
    #[arg(long)]
    principal: bool,
    /// Act for this account, through the session that it has opened for the principal of --identity.
    #[arg(long, value_name = "ACCOUNT", conflicts_with = "principal")]
    session: Option<String>,
    /// A number of your choice. The command acts once, however often it is run with the same.
    #[arg(long, value_name = "N")]
    request_id: Option<u64>,
    #[command(flatten)]
    wallet: WalletArgs,
}

pub struct Requester<'a> {
    args: &'a RequestArgs,
    pub actor: Actor,
    /// The last second in which the request may be served.
    pub deadline: Option<u32>,
}

impl RequestArgs {
    pub fn open(&self, session: &Session) -> Result<Requester<'_>> {
        let network = session.client.network;
        let actor = match &self.session {
            Some(account) => {
                let (account, principal) = (parse_account(account, network)?, own_principal(session)?);
                if account == principal.to_text() {
                    return Err(bad_input("that is the identity's own account; give --principal instead"));
                }
                Actor::Session { account, principal }
            }
            None if self.principal => Actor::Principal(own_principal(session)?),
            None => Actor::Wallet(self.wallet.payment_key(network)?),
        };
        Ok(Requester { args: self, actor, deadline: None })
    }
}

impl Requester<'_> {
    /// `complete` fills in what depends on the ledger's state, and says what the operation will do. It
    /// is not called if the request id has been served, since that state has changed by then.
    pub fn send<T: Clone + Into<Operation>>(
        &self,
        session: &mut Session,
        mut operation: T,
        complete: impl FnOnce(&mut Session, &mut T) -> Result<String>,
    ) -> Result<Report> {
        if let Some(report) = self.earlier(session, &operation.clone().into())? {
            return Ok(report);
        }
        let description = complete(session, &mut operation)?;
        progress(format!("{:<20}{}\n{}", "Account", self.actor.account(), description.trim_end()));
        // The ledger's own preview needs the signature, which nobody may see before the user agrees.
        if !self.args.yes {
            confirm(if matches!(self.actor, Actor::Wallet(_)) { "Sign and send?" } else { "Send?" })?;
        }
        let mut request = Request::new(self.args.request_id.map_or_else(request::new_id, Ok)?, operation);
        request.deadline_time = self.deadline;
        let entry = self.actor.send(session, request)?;
        let mut report = entries::describe(&mut session.catalog, &entry);
        report.json["is_repeat"] = false.into();
        Ok(report)
    }

    /// The report of an earlier run with the same `--request-id`.
    fn earlier(&self, session: &mut Session, operation: &Operation) -> Result<Option<Report>> {
        let Some(id) = self.args.request_id else { return Ok(None) };
        let Some(entry) = self.actor.receipt(session, id)? else { return Ok(None) };
        if let Some(cause) = entry.error {
            bail!(VoucherError::FailedBefore { entry: entry.index, cause });
        }
        if !answers(&entry, operation) {
            bail!(VoucherError::RequestIdUsed { entry: entry.index });
        }
        progress(format!("Request {id} was served before, so nothing is sent."));
        let mut report = entries::describe(&mut session.catalog, &entry);
        report.json["is_repeat"] = true.into();
        Ok(Some(report))
    }
}

/// One line of what an operation will do.
pub fn line(title: &str, text: impl AsRef<str>) -> String {
    format!("{title:<20}{}\n", text.as_ref())
}
