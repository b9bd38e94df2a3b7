//! Checks what one transaction did to one pool: that coins add up, owners consented, shares lost no
//! value and loans kept to their limits.

use anyhow::{Result, ensure};
use bitcoin::{Psbt, ScriptBuf};
use num_bigint::BigUint;
use ree_types::{Intention, IntentionSet};
use runeway_tests::BTC;

use super::books::{Books, LOCKED_SHARES, Terms};
use super::ledger::{add, purse, script_of};

/// A tolerance for rounding, and for the interest of blocks that arrive while a pool signs.
const SLACK: f64 = 1.001;

pub struct Execution<'a> {
    pub psbt: &'a Psbt,
    /// The script of the pool's address.
    pub script: ScriptBuf,
    /// The pool's intentions, as they arrived.
    pub intentions: Vec<&'a Intention>,
    pub intended: &'a IntentionSet,
    pub before: &'a Books,
    pub after: &'a Books,
    /// All the terms that the transaction may have run under.
    pub terms: &'a [Terms],
}

impl Execution<'_> {
    pub fn check(&self) -> Result<()> {
        ensure!(self.after.nonce == self.before.nonce + 1, "the nonce skips");
        self.check_coins()?;
        self.check_consent()?;
        match self.after.total_shares {
            _ if self.before.utxo.is_none() => Ok(()),
            0 => self.check_loans(),
            // A deposit into a pool that everybody has left starts the curve afresh, and nobody had a
            // share of the old one.
            _ if self.before.total_shares == LOCKED_SHARES && self.has("add_liquidity") => Ok(()),
            _ => self.check_curve(),
        }
    }

    fn has(&self, action: &str) -> bool {
        self.intentions.iter().any(|intention| intention.action == action)
    }

    fn paid_for(&self, action: &str) -> u128 {
        let intentions = self.intentions.iter().filter(|intention| intention.action == action);
        intentions.flat_map(|intention| &intention.input_coins).map(|input| input.coin.value).sum()
    }

    fn check_coins(&self) -> Result<()> {
        let [mut inflow, mut outflow] =
            [self.before, self.after].map(|books| books.utxo.as_ref().map(purse).unwrap_or_default());
        let paid = self.psbt.unsigned_tx.output.iter().filter(|output| output.script_pubkey == self.script);
        ensure!(
            paid.map(|output| u128::from(output.value.to_sat())).eq([outflow[&BTC]]),
            "the books differ from the pool's output"
        );
        for intention in &self.intentions {
            add(&mut inflow, intention.input_coins.iter().map(|input| (input.coin.id, input.coin.value)));
            add(
                &mut outflow,
                intention.output_coins.iter().map(|output| (output.coin.id, output.coin.value)),
            );
        }
        ensure!(inflow == outflow, "the pool does not gain what it is paid");
        Ok(())
    }

    fn check_consent(&self) -> Result<()> {
        let named_for = |owner: &str, is_wanted: fn(&Intention) -> bool| {
            self.intended
                .intentions
                .iter()
                .any(|intention| is_wanted(intention) && intention.action_params.contains(owner))
        };
        for owner in self.before.positions.keys().chain(self.after.positions.keys()) {
            let (was, is) = (self.before.position(owner), self.after.position(owner));
            let has_signed = self.psbt.inputs.iter().any(|input| {
                input.final_script_witness.is_some()
                    && input
                        .witness_utxo
                        .as_ref()
                        .is_some_and(|spent| spent.script_pubkey == script_of(owner))
            });
            let is_liquidated = named_for(owner, |intention| intention.action == "liquidate");
            let has_lost = is.shares < was.shares
                || is.debt_shares > was.debt_shares
                || is.claimed > was.claimed
                || (is.collateral < was.collateral && !is_liquidated);
            ensure!(!has_lost || has_signed, "the position of {owner} fell without its signature");
            let is_meant = *owner == self.intended.initiator_address || named_for(owner, |_| true);
            ensure!(is == was || is_meant, "the signer did not mean the position of {owner}");
        }
        Ok(())
    }

    fn check_curve(&self) -> Result<()> {
        let reserves = |books: &Books| [books.balances[0].coin.value, books.balances[1].coin.value];
        let ([x, y], [new_x, new_y]) = (reserves(self.before), reserves(self.after));
        let (shares, new_shares) = (self.before.total_shares, self.after.total_shares);
        let product =
            |factors: &[u128]| factors.iter().map(|&factor| BigUint::from(factor)).product::<BigUint>();
        if let Some(amp) = self.after.terms.amp {
            // Its coins are GOLD and BULLION, which has two more decimals.
            let depth = |x: u128, y: u128, shares: u128| {
                stable_invariant(amp, x as f64 * 100.0, y as f64) / shares as f64
            };
            ensure!(
                depth(new_x, new_y, new_shares) >= depth(x, y, shares) * (1.0 - 1e-13),
                "a share is worth less"
            );
            return Ok(());
        }
        ensure!(
            product(&[new_x, new_y, shares, shares]) >= product(&[x, y, new_shares, new_shares]),
            "a share is worth less"
        );

        if let ([only], terms) = (&self.intentions[..], self.terms)
            && only.action == "swap"
        {
            let (paid, taken) = (only.input_coins[0].coin, only.output_coins[0].coin.value);
            let (reserve_in, reserve_out) =
                if paid.id == self.before.balances[0].coin.id { (x, y) } else { (y, x) };
            let counted = paid.value * (10_000 - terms.iter().map(|terms| terms.fee_bps).min().unwrap_or(0));
            ensure!(
                product(&[taken, reserve_in * 10_000 + counted]) <= product(&[counted, reserve_out]),
                "a swap pays more than its curve"
            );
        }
        Ok(())
    }

    fn check_loans(&self) -> Result<()> {
        let terms = self.terms;
        let lines = |place: usize| terms.iter().map(move |terms| terms.lines[place]);
        let (most_lent, least_owed) =
            (lines(0).fold(0.0, f64::max) * SLACK, lines(1).fold(f64::MAX, f64::min) / SLACK);
        for (owner, &[supply, debt]) in &self.after.sats {
            let (was, is, [old_supply, old_debt]) =
                (self.before.position(owner), self.after.position(owner), self.before.sats[owner]);
            if is.shares == was.shares && !self.has("liquidate") {
                ensure!(supply + 1 >= old_supply, "the deposit of {owner} is worth less");
            }
            if is.debt_shares == was.debt_shares {
                ensure!(debt + 1 >= old_debt, "interest ran backwards for {owner}");
            }
            if is.debt_shares > was.debt_shares
                || (is.collateral < was.collateral && is.debt_shares == was.debt_shares)
            {
                ensure!(
                    debt as f64 <= is.collateral as f64 * most_lent,
                    "{owner} owes more than its collateral allows"
                );
            }
            if is.collateral < was.collateral && self.has("liquidate") {
                let paid = self.paid_for("liquidate") as f64;
                let owed = match is.debt_shares {
                    0 => paid,
                    left => debt as f64 * was.debt_shares as f64 / left as f64,
                };
                ensure!(owed >= was.collateral as f64 * least_owed, "the loan of {owner} was sound");
                let due = paid * terms.iter().map(|terms| terms.seized_per_sat).fold(0.0, f64::max);
                ensure!(
                    (was.collateral - is.collateral) as f64 <= due * SLACK,
                    "too much of {owner} is seized"
                );
            }
        }
        Ok(())
    }
}

/// StableSwap's D, by bisection.
fn stable_invariant(amp: f64, x: f64, y: f64) -> f64 {
    let (mut low, mut high) = (0.0, x + y);
    for _ in 0..200 {
        let d: f64 = (low + high) / 2.0;
        if 2.0 * amp * (x + y - d) + d > d.powi(3) / (4.0 * x * y) { low = d } else { high = d }
    }
    low
}
