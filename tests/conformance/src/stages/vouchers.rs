//! Deposits BTC and a rune in the vouchers canister's vaults and claims them again, alone and together
//! with swaps. After each case the proof of reserves must be what ord shows, and what the stage has
//! counted in and out.

use anyhow::{Context, Result, ensure};
use runeway_api::router::{Action, AfterSwap, ClaimVouchers, TradeAmount, TradeRequest};
use runeway_api::vouchers::{Release, Request, Reserves, VaultClaim, VaultDeposit};
use runeway_api::{CoinBalance, CoinId};
use runeway_client::VOUCHERS_ID;
use runeway_tests::{BLOCKS_TO_FINALITY, BTC, coin, wasm};
use runeway_tx::{Coins, DUST_SATS};

use super::rivals::{ENEMY, cycle_out};
use crate::audit::coins_in;
use crate::setup::Market;

/// A user with one P2WPKH address.
const SAVER: usize = 29;
/// A user who pays from a nested SegWit address, and keeps runes on a Taproot one.
const TRADER: usize = 30;

struct Stage<'a> {
    market: &'a mut Market,
    rune: CoinId,
    /// All deposits, and all claims.
    paid_in: Coins,
    paid_out: Coins,
    requests: u64,
}

pub fn run(market: &mut Market) -> Result<()> {
    let world = &mut market.ree.chain.world;
    let init = world.exchange_init();
    let canister = world.deploy_vouchers(&wasm("vouchers"), init)?;
    market.ree.exchanges.insert(VOUCHERS_ID, canister);
    let (rune, paid_in, paid_out) = (market.coins[1].id, Coins::default(), Coins::default());
    let mut stage = Stage { market, rune, paid_in, paid_out, requests: 0 };
    stage.deposits().context("at the deposits")?;
    stage.claims().context("at the claims")?;
    stage.replaced_claim().context("at a replaced claim")
}

impl Stage<'_> {
    fn deposits(&mut self) -> Result<()> {
        // Each opens a vault, so BTC has two.
        let direct =
            [(SAVER, coin(BTC, 3_000_000)), (ENEMY, coin(BTC, 2_000_000)), (TRADER, coin(self.rune, 40_000))];
        for (user, coin) in direct {
            let mut deposit = VaultDeposit::new(coin);
            deposit.vault = Some(self.market.ree.chain.world.vouchers()?.open_vault(coin.id)?.address);
            self.paid_in.add(coin.id, coin.value)?;
            self.act(user, deposit, "deposit")?;
        }

        // What a swap deposits is what ord shows the pool to have lost.
        let to = Some(self.market.users[SAVER].owner());
        let then = Some(AfterSwap::DepositVouchers { to, vault: None });
        let (pool, trade) =
            (self.market.pools[0].0.clone(), TradeRequest { then, ..self.market.purchase(500_000) });
        let before = self.at(&pool, self.rune)?;
        let actions = self.market.ree.act_and_settle(&self.market.users[TRADER], trade)?;
        ensure!(actions == ["swap", "deposit"], "the router plans {actions:?}");
        let bought = coin(self.rune, before - self.at(&pool, self.rune)?);
        self.paid_in.add(bought.id, bought.value)?;

        for _ in 1..BLOCKS_TO_FINALITY {
            ensure!(self.held(SAVER, self.rune)? == 0, "a deposit is credited before it is final");
            self.settle()?;
        }
        for (user, due) in direct.into_iter().chain([(SAVER, bought)]) {
            let held = self.held(user, due.id)?;
            ensure!(held == due.value, "user {user} has deposited {due:?}, and holds {held}");
        }
        Ok(())
    }

    fn claims(&mut self) -> Result<()> {
        // The trader has no sats for the fee of a release, which is waived for one who takes all.
        let cases = [(SAVER, coin(BTC, 600_000), self.rune), (TRADER, coin(self.rune, 20_000), BTC)];
        for (user, half, coin_out) in cases {
            self.release(user, Release::new(half.id, Some(2 * half.value)))?;
            self.paid_out.add(half.id, half.value)?;
            self.act(user, self.claim(user, half), "claim")?;

            let trade = TradeRequest::new(half.id, coin_out, TradeAmount::All);
            let mut claim = ClaimVouchers::from(self.claim(user, half));
            claim.trade = Some(trade.along(&[&self.market.pools[0].0]).into());
            self.paid_out.add(half.id, half.value)?;
            self.act(user, claim, "claim swap")?;
            self.check_refused(user, half.id)?;
        }
        Ok(())
    }

    /// The owner replaces its claim and claims again, and then a miner takes the first after all.
    fn replaced_claim(&mut self) -> Result<()> {
        let (owner, whole) = (self.market.users[ENEMY].clone(), coin(BTC, 400_000));
        self.release(ENEMY, Release::new(BTC, Some(whole.value)))?;
        let (lever, before) = (self.market.fresh_coin()?, self.at(&owner.owner(), BTC)?);
        let [claim, smaller] = [whole, coin(BTC, 300_000)].map(|coin| self.claim(ENEMY, coin));
        let first = self.market.ree.act(&owner, claim)?;
        self.check_refused(ENEMY, BTC)?;
        cycle_out(self.market, &first, lever)?;
        self.market.ree.act(&owner, smaller)?;
        self.market.ree.mine_only(std::slice::from_ref(&first.read.tx))?;
        self.paid_out.add(BTC, whole.value)?;
        (0..BLOCKS_TO_FINALITY).try_for_each(|_| self.settle())?;

        let gain = self.at(&owner.owner(), BTC)? + u128::from(first.read.fee.to_sat()) - before;
        ensure!(gain == whole.value, "by ord the owner gained {gain} from a release of {}", whole.value);
        self.check_refused(ENEMY, BTC)
    }

    fn act(&mut self, user: usize, action: impl Into<Action>, expected: &str) -> Result<()> {
        let actions = self.market.ree.act_and_settle(&self.market.users[user], action)?;
        ensure!(actions.join(" ") == expected, "the router plans {actions:?} instead of {expected}");
        self.check_reserves()
    }

    fn settle(&mut self) -> Result<()> {
        self.market.ree.settle(&[])?;
        self.check_reserves()
    }

    fn claim(&self, user: usize, coin: CoinBalance) -> VaultClaim {
        let mut claim = VaultClaim::new(self.market.users[user].owner(), coin.id);
        claim.amount = Some(coin.value);
        claim
    }

    /// Releases by the wallet's signature, and waits for a block, which is as long as the cap can delay it.
    fn release(&mut self, user: usize, release: Release) -> Result<()> {
        self.requests += 1;
        let world = &mut self.market.ree.chain.world;
        let deadline = (world.sandbox().time() / 1_000_000_000) as u32 + 60;
        let (mut ledger, key) = (world.vouchers()?, &self.market.users[user].payment);
        let request = ledger.sign(key, Request::new(self.requests, release), deadline)?;
        ledger.submit(&request)?;
        self.settle()
    }

    /// Checks that the user can claim no more of the coin.
    fn check_refused(&mut self, user: usize, id: CoinId) -> Result<()> {
        let wallet = &self.market.users[user];
        let releases = self.market.ree.chain.world.vouchers()?.releases(&wallet.owner())?;
        ensure!(releases.iter().all(|it| it.claimed == it.released), "some is unclaimed: {releases:?}");
        let again = self.market.ree.prepare(wallet, VaultClaim::new(wallet.owner(), id));
        ensure!(again.is_err(), "the router prepares a claim of what was claimed");
        Ok(())
    }

    fn held(&mut self, user: usize, id: CoinId) -> Result<u128> {
        Ok(self.market.ree.chain.world.vouchers()?.balance(&self.market.users[user].owner(), id)?)
    }

    /// What ord shows of a coin at an address.
    fn at(&self, address: &str, id: CoinId) -> Result<u128> {
        Ok(coins_in(&self.market.ree.ord.utxos(address)?)?.get(id))
    }

    fn check_reserves(&mut self) -> Result<()> {
        let proof = self.market.ree.chain.world.vouchers()?.reserves()?;
        for id in [BTC, self.rune] {
            let (due, mut backing) = (self.paid_in.get(id) - self.paid_out.get(id), 0);
            let reserves = proof.iter().find(|reserves| reserves.coin.id == id);
            for vault in reserves.iter().flat_map(|reserves| &reserves.vaults) {
                let utxos = self.market.ree.ord.utxos(&vault.address)?;
                ensure!(utxos == vault.utxo.as_slice(), "ord has {utxos:?}, and the proof {vault:?}");
                backing += coins_in(&utxos)?.get(id) - if id == BTC { DUST_SATS.into() } else { 0 };
                self.market.ree.chain.tally.balances += 1;
            }
            let owed = reserves.map_or(0, |Reserves { owed, .. }| *owed);
            ensure!(
                owed == due && backing == due,
                "{due} of {id} is due, the proof owes {owed}, and ord has {backing}"
            );
        }
        Ok(())
    }
}
