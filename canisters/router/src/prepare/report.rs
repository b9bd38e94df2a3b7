//! Describes a built transaction to the user who is to sign it.

use candid::{Int, Nat};
use runeway_api::CoinBalance;
use runeway_api::amm::LiquidityChange;
use runeway_api::router::{Change, Fee as Charge, FeeKind, InputToSign, Prepared, Quote, RouterError};
use runeway_tx::{Built, DUST_SATS, Turnover, Wallet, encode_psbt};

use super::proposal::Proposal;
use crate::goal::{Aftermath, Goal, PlannedIntention, rehearsal};
use crate::trade::{carriers, check_payees, sats_fee};

pub async fn describe(
    goal: Goal,
    proposal: &Proposal,
    built: Built,
    wallet: &Wallet,
) -> Result<Prepared, RouterError> {
    let miner_fee = built.intention_set.tx_fee_in_sats.into();
    let own = [&wallet.payment.address, &wallet.runes.address];
    let (quote, Aftermath { position, liquidity }) = match (goal, &proposal.priced) {
        (Goal::Trade { trade, burned, .. }, Some(priced)) => {
            let quote = trade.describe(priced, miner_fee, &own)?;
            check_payees(&proposal.payments, !priced.payouts.is_empty()).await?;
            let mut aftermath =
                rehearsal::run(&proposal.intentions, &built.intention_set.initiator_address).await?;
            aftermath.liquidity.iter().try_for_each(|liquidity| trade.check_addition(&quote, liquidity))?;
            aftermath.liquidity =
                aftermath.liquidity.or(burned.map(|shares| LiquidityChange { shares, swap: None }));
            (Some(quote), aftermath)
        }
        (Goal::Plain { aftermath, .. }, _) => {
            check_payees(&proposal.payments, true).await?;
            (None, *aftermath)
        }
        _ => (None, Aftermath::default()),
    };
    let mut fees = fees(proposal, quote.as_ref(), liquidity.as_ref(), miner_fee);
    if quote.is_none() {
        fees.extend(carriers(&proposal.payments, &own));
    }

    let to_sign = |input: &runeway_tx::InputToSign| InputToSign {
        index: input.index,
        address: input.address.to_string(),
    };
    Ok(Prepared {
        psbt_hex: encode_psbt(&built.psbt),
        inputs_to_sign: built.inputs_to_sign.iter().map(to_sign).collect(),
        txid: built.txid.into(),
        vbytes: built.vbytes,
        changes: built.turnover.iter().flat_map(changes).collect(),
        intention_set: built.intention_set,
        quote,
        fees,
        position,
        liquidity,
    })
}

fn fees(
    proposal: &Proposal,
    quote: Option<&Quote>,
    liquidity: Option<&LiquidityChange>,
    miner_fee: u128,
) -> Vec<Charge> {
    let mut fees =
        quote.map_or_else(|| vec![sats_fee(FeeKind::Miner, miner_fee, None)], |quote| quote.fees.clone());
    let address = |intention: &PlannedIntention| Some(intention.offer.pool_address.clone());
    let funded = proposal.intentions.iter().find(|intention| intention.offer.pool_utxo.is_none());
    let carrier = funded.map(|intention| sats_fee(FeeKind::Carrier, DUST_SATS.into(), address(intention)));
    fees.extend(carrier.filter(|carrier| quote.is_none_or(|quote| !quote.fees.contains(carrier))));
    if let Some(swap) = liquidity.and_then(|liquidity| liquidity.swap.as_ref()) {
        fees.push(Charge {
            kind: Some(FeeKind::Pool),
            coin: swap.fee,
            to: proposal.intentions.last().and_then(address),
        });
    }
    fees
}

fn changes(Turnover { address, spent, received }: &Turnover) -> Vec<Change> {
    let change = |coin: CoinBalance, sign: i32| Change {
        address: address.to_string(),
        coin: coin.id,
        amount: Int::from(Nat::from(coin.value)) * sign,
    };
    let (lost, gained) = (spent.excess_over(received), received.excess_over(spent));
    lost.iter().map(|coin| change(coin, -1)).chain(gained.iter().map(|coin| change(coin, 1))).collect()
}
