//! Builds a transaction that the router has no action for, and reads it back like one of the router's.

use anyhow::{Context, Result};
use candid::{Int, Nat};
use runeway_api::CoinBalance;
use runeway_api::exchange::Offer;
use runeway_api::router::{self, Change, Prepared};
use runeway_tx::{Account, Built, Turnover, Wallet, WalletUtxo, encode_psbt};

use super::{Preview, Signing};
use crate::session::Session;

impl Signing<'_> {
    /// Accepts offers, each with the id of its exchange. The caller has to judge what that does.
    pub fn compose(
        &self,
        session: &mut Session,
        offers: &[(&str, &Offer)],
        wallet: &router::Wallet,
    ) -> Result<(Prepared, Preview)> {
        let signer = self.wallet.signer.as_ref().context("there is no key to sign with")?;
        let address = signer.payment.address();
        let account = Account { address: address.clone(), public_key: wallet.payment.public_key.clone() };
        let utxos = wallet
            .payment
            .utxos
            .iter()
            .map(|utxo| WalletUtxo { address: address.clone(), utxo: utxo.clone() });
        let spender = Wallet { payment: account.clone(), runes: account, utxos: utxos.collect() };
        let plan = session.client.plan(signer, offers);
        let prepared = prepared(session.client.build(&spender, &plan)?);
        let preview = Preview::read(session, &prepared, wallet)?;
        self.args.limits.check_fee(&preview)?;
        Ok((prepared, preview))
    }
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
