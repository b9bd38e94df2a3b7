//! The options that say whose account a command is about.

use anyhow::Result;
use candid::Principal;
use clap::{Arg, Args};

use crate::exit::bad_input;
use crate::ledger_account::parse_account;
use crate::session::Session;
use crate::wallet::WalletArgs;

/// For a command that only reads. By default the account is the wallet's payment address.
#[derive(Args)]
#[command(mut_args = without_utxos)]
pub struct WhoseArgs {
    /// Show this address or principal, instead of the wallet's address.
    #[arg(long, conflicts_with = "principal")]
    account: Option<String>,
    /// Show the account of the principal that --identity has.
    #[arg(long)]
    principal: bool,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl WhoseArgs {
    pub fn account(&self, session: &Session) -> Result<String> {
        match &self.account {
            Some(account) => parse_account(account, session.client.network),
            None if self.principal => Ok(own_principal(session)?.to_text()),
            None => Ok(self.wallet.open(session.client.network)?.owner()),
        }
    }
}

pub fn own_principal(session: &Session) -> Result<Principal> {
    let principal = Some(session.client.transport.principal()).filter(|&it| it != Principal::anonymous());
    principal.ok_or_else(|| bad_input("the anonymous identity has no principal of its own; give --identity"))
}

/// Hides the wallet's options that matter only to a transaction on Bitcoin.
pub fn without_utxos(arg: Arg) -> Arg {
    let ids = ["utxos", "esplora", "ord", "public_key", "runes_address", "runes_public_key"];
    if ids.contains(&arg.get_id().as_str()) { arg.hide(true) } else { arg }
}
