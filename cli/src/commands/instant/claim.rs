//! `runeway instant claim`: takes released coins out of a vault, and may trade them or pay them to
//! somebody in the same transaction.

use anyhow::{Result, bail};
use clap::Args;
use runeway_api::CoinId;
use runeway_api::amm::Guards;
use runeway_api::router::{ClaimVouchers, Portion, Recipient, TradeAmount, TradeRequest};
use runeway_api::vouchers::{Released, VaultClaim};

use super::{assets, release};
use crate::address::parse_payee;
use crate::catalog::BTC;
use crate::clock;
use crate::commands::trade_args::{DeadlineArgs, TradeArgs};
use crate::exit::bad_input;
use crate::output::Report;
use crate::session::Session;
use crate::transaction::SigningArgs;

#[derive(Args)]
pub struct ClaimArgs {
    /// A coin, for all of it that one vault has ready, or an amount.
    #[arg(required = true)]
    coin: Vec<String>,
    /// Trade all that is claimed for this coin.
    #[arg(long, value_name = "COIN")]
    into: Option<String>,
    /// Refuse to receive less of that coin, after all fees.
    #[arg(long, value_name = "AMOUNT", requires = "into")]
    min_out: Option<String>,
    /// Send the coins to this address, or pay this bitcoin: link.
    #[arg(long, value_name = "ADDRESS")]
    recipient: Option<String>,
    /// The vault to claim from. By default the one with the most that is ready.
    #[arg(long, value_name = "ADDRESS")]
    vault: Option<String>,
    #[command(flatten)]
    routing: TradeArgs,
    #[command(flatten)]
    deadline: DeadlineArgs,
    #[command(flatten)]
    signing: SigningArgs,
}

pub fn run(session: &mut Session, args: &ClaimArgs) -> Result<Report> {
    let signing = args.signing.open(session)?;
    let (owner, (coin, amount)) =
        (signing.wallet.owner(), assets::read_part(&mut session.catalog, &args.coin)?);
    let mut claim = VaultClaim::new(&owner, coin);
    (claim.amount, claim.vault) = (amount, release::address(session, &args.vault)?);
    let action = args.action(session, claim)?;
    check_ready(session, &action.claim)?;

    let mut report = signing.transact(session, action.into())?;
    // The transaction is out, so a failure to read the rest must not look like a failure of the command.
    if let (true, Ok(left)) = (report.json["sent"] == true, waiting(session, &owner, coin)) {
        let Report { text, json } = release::describe(&mut session.catalog, &left);
        report.text.extend((!left.is_empty()).then(|| format!("\nMore is left to claim:\n\n{text}")));
        report.json["releases"] = json;
    }
    Ok(report)
}

impl ClaimArgs {
    fn action(&self, session: &mut Session, claim: VaultClaim) -> Result<ClaimVouchers> {
        let payee =
            self.recipient.as_ref().map(|text| parse_payee(text, session.client.network)).transpose()?;
        if let Some(sats) = payee.as_ref().and_then(|payee| payee.sats)
            && (self.into.is_some() || (claim.coin, claim.amount) != (BTC, Some(sats)))
        {
            let asked = session.catalog.show(BTC, sats);
            return Err(bad_input(format!(
                "the payment link asks for {asked}; claim exactly that, or give the address alone"
            )));
        }
        let recipients =
            payee.map(|payee| vec![Recipient { address: payee.address.to_string(), takes: Portion::Rest }]);
        let (coin, deadline_time, mut action) =
            (claim.coin, self.deadline.time()?, ClaimVouchers::from(claim));
        let Some(name) = &self.into else {
            if self.routing.is_set() || deadline_time.is_some() {
                return Err(bad_input(
                    "--max-pools, --via, --affiliate and --expires-in are for a trade; add --into",
                ));
            }
            action.recipients = recipients;
            return Ok(action);
        };
        let coin_out = session.catalog.coin(name)?;
        let min_output =
            self.min_out.as_ref().map(|text| session.catalog.amount_of(coin_out, text)).transpose()?;
        let guards = Some(Guards { min_output, ..Guards::default() });
        let trade =
            TradeRequest { guards, recipients, ..TradeRequest::new(coin, coin_out, TradeAmount::All) };
        action.trade.insert(self.routing.apply(session, trade)?).deadline_time = deadline_time;
        Ok(action)
    }
}

fn waiting(session: &mut Session, owner: &str, coin: CoinId) -> Result<Vec<Released>> {
    Ok(release::waiting(session, owner)?.into_iter().filter(|released| released.coin == coin).collect())
}

/// Says why a claim would be refused, and when a delayed release is ready.
fn check_ready(session: &mut Session, claim: &VaultClaim) -> Result<()> {
    let VaultClaim { owner, coin, amount, vault, .. } = claim;
    let mut releases = waiting(session, owner, *coin)?;
    releases.retain(|released| vault.as_ref().is_none_or(|vault| *vault == released.vault));
    let Some(ready) = releases.iter().map(|released| released.claimable).max() else {
        let place = if vault.is_some() { " in that vault" } else { "" };
        bail!("no {coin} waits for {owner}{place}; `runeway instant release` comes first");
    };
    if ready >= amount.unwrap_or(1) {
        return Ok(());
    }
    let delayed = releases.iter().map(release::delayed).fold(0, u128::saturating_add);
    let ending = match releases.iter().map(|released| released.ready_at).max().filter(|_| delayed > 0) {
        Some(at) => {
            format!("; {delayed} of {coin} is delayed, and is ready {} (Unix time {at})", clock::relative(at))
        }
        None if releases.len() > 1 => "; each vault takes a claim of its own".to_owned(),
        None => String::new(),
    };
    bail!("only {ready} of {coin} can be claimed now{ending}")
}
