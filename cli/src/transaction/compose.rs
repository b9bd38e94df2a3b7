//! Builds a transaction that the router has no action for, and reads it back like one of the router's.

use anyhow::{Result, ensure};
use candid::{Int, Nat};
use runeway_api::CoinBalance;
use runeway_api::exchange::Offer;
use runeway_api::router::{self, Change, Prepared};
use runeway_client::Signer;
use runeway_tx::{Account, Bounds, Built, Fee, Turnover, Wallet, WalletUtxo, build_within, encode_psbt};

use super::limits::LimitArgs;
use super::preview::Preview;
use crate::session::Session;
use runeway_format::decimal;

/// REE takes up to this many times its least fee.
const MAX_FEE_MULTIPLE: u64 = 3;

/// Builds a transaction from offers, which are actions as an exchange quoted them. Each comes with the
/// id of its exchange. The caller must judge from the preview whether to sign.
pub fn compose(
    session: &mut Session,
    signer: &Signer,
    limits: &LimitArgs,
    offers: &[(&str, &Offer)],
    wallet: &router::Wallet,
) -> Result<(Prepared, Preview)> {
    let address = signer.payment.address();
    let account = Account { address: address.clone(), public_key: wallet.payment.public_key.clone() };
    let utxos =
        wallet.payment.utxos.iter().map(|utxo| WalletUtxo { address: address.clone(), utxo: utxo.clone() });
    let spender = Wallet { payment: account.clone(), runes: account, utxos: utxos.collect() };
    let plan = session.client.plan(signer, offers);
    let mut built = session.client.build(&spender, &plan)?;
    if let Some(sats_per_kvb) = limits.fee_rate {
        let least = built.intention_set.tx_fee_in_sats * 1_000 / built.vbytes.max(1);
        let [from, to] =
            [least.div_ceil(10), least * MAX_FEE_MULTIPLE / 10].map(|rate| decimal(rate.into(), 2));
        ensure!(
            (least..=least * MAX_FEE_MULTIPLE).contains(&sats_per_kvb),
            "REE takes a fee rate from {from} to {to} sat/vB for this now; give --fee-rate in that range, or leave it out"
        );
        let ree = session.client.limits()?;
        let bounds = Bounds::new(ree.max_inputs, ree.min_output_sats, ree.quirks.refuses_mixed_outputs);
        let fee = Fee { sats_per_kvb, ..Fee::meeting(built.intention_set.tx_fee_in_sats, built.vbytes) };
        built = build_within(plan, &spender, fee, bounds)?;
    }
    let prepared = prepared(built);
    let preview = Preview::read(session, &prepared, wallet)?;
    limits.check_fee(&preview)?;
    Ok((prepared, preview))
}

fn prepared(built: Built) -> Prepared {
    let mut changes = Vec::new();
    for Turnover { address, spent, received } in &built.turnover {
        let change = |CoinBalance { id, value }, sign: i32| Change {
            address: address.to_string(),
            coin: id,
            amount: Int::from(Nat::from(value)) * sign,
        };
        changes.extend(spent.iter().map(|coin| change(coin, -1)));
        changes.extend(received.iter().map(|coin| change(coin, 1)));
    }
    Prepared {
        psbt_hex: encode_psbt(&built.psbt),
        inputs_to_sign: Vec::new(),
        intention_set: built.intention_set,
        txid: built.txid.into(),
        vbytes: built.vbytes,
        quote: None,
        fees: Vec::new(),
        changes,
        position: None,
        liquidity: None,
    }
}
