//! Sets a run up with eight users, an enemy, five pools of the AMM, one of RichSwap, two markets,
//! and the vouchers canister if the build has it.

use anyhow::Result;
use candid::Principal;
use rand::Rng;
use rand::seq::SliceRandom;
use runeway_api::admin::SetFeeRecipientRequest;
use runeway_api::amm::{AddLiquidityRequest, CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, STABLESWAP};
use runeway_api::exchange::Offer;
use runeway_api::ledger::{MempoolRules, MempoolRulesRequest};
use runeway_api::lending::{self, CreateMarketRequest, DepositRequest, LimitChanges, PriceSource};
use runeway_api::router::{Action, SetConfigRequest};
use runeway_api::vouchers::{CreatePool, Payment, Release, ReleaseCap, Transfer, VaultDeposit, VouchersInit};
use runeway_client::ScriptKind::{P2sh, P2tr, P2wpkh};
use runeway_client::Signer;
use runeway_tests::*;

use crate::auditor::Vouchers;
use crate::pools::{BULLION, Market, OLD_MARKETS, OLD_POOLS, OLD_VAULTS, Pool, VAULT_COINS, worth};
use crate::simulation::Simulation;

impl Simulation {
    pub fn set_up(&mut self) -> Result<()> {
        let rules = [MempoolRules::Strictest, MempoolRules::Core31][self.random.gen_range(0..2)];
        self.world.update::<()>(ORCHESTRATOR, "set_mempool_rules", MempoolRulesRequest { rules })?;
        self.block_seconds = [12, 300, 1_200][self.random.gen_range(0..3)];
        // The router polls about every third block, whatever their pace.
        let refresh_seconds = Some(self.block_seconds as u32 * 3 / 2);
        self.world.update::<()>(
            ROUTER,
            "set_config",
            SetConfigRequest { refresh_seconds, ..Default::default() },
        )?;

        let kinds = [(P2tr, None), (P2wpkh, None), (P2sh, Some(P2tr)), (P2wpkh, Some(P2tr))];
        self.users = kinds
            .repeat(2)
            .into_iter()
            .map(|(payment, runes)| self.world.empty_wallet(payment, runes))
            .collect();
        self.auditor.users = self.users.iter().chain([&self.enemy]).map(Signer::owner).collect();
        let first = self.users[0].clone();
        self.deploy_vouchers()?;
        for exchange in self.auditor.exchanges() {
            self.world.update::<()>(
                exchange,
                "set_fee_recipient",
                SetFeeRecipientRequest { address: first.owner() },
            )?;
        }

        let pairs = [
            (CONSTANT_PRODUCT, [BTC, GOLD]),
            (CONSTANT_PRODUCT_LOW_SHARE, [BTC, GOLD]),
            (CONSTANT_PRODUCT, [BTC, SILVER]),
            (CONSTANT_PRODUCT, [GOLD, SILVER]),
            (STABLESWAP, [GOLD, BULLION]),
        ];
        for (pool_type, coins) in pairs {
            let address = self.world.create_pool_of_type(coins.into(), pool_type)?;
            self.auditor.follow(AMM, &address);
            let desired = coins.map(|id| coin(id, worth(id, 200_000_000))).into();
            self.insist(
                &first,
                Action::AddLiquidity(AddLiquidityRequest {
                    pool_address: address.clone(),
                    desired,
                    ..Default::default()
                }),
            )?;
            self.pools.push(Pool { address, coins });
        }
        self.open_rich_swap(&first)?;

        let (pool_address, window_blocks) = (self.pools[0].address.clone(), Some(6));
        let twap =
            PriceSource::Twap { amm: AMM, pool_address, window_blocks, max_debt_share_bps: Some(10_000) };
        for (rune, source) in [(GOLD, twap), (SILVER, self.world.posted())] {
            let limits = Some(LimitChanges {
                max_price_age_blocks: Some(40),
                max_ltv_bps: Some(6_000),
                ..Default::default()
            });
            let request = CreateMarketRequest { collateral: rune, limits, ..market_request(source) };
            let address =
                self.world.update::<lending::Market>(LENDING, "create_market", request)?.state.address;
            self.auditor.follow(LENDING, &address);
            self.auditor.expect_prices(&address);
            let deposit = DepositRequest {
                pool_address: address.clone(),
                owner: first.owner(),
                sats: 100_000_000,
                ..Default::default()
            };
            self.insist(&first, Action::Deposit(deposit))?;
            self.markets.push(Market { address, rune });
        }
        if self.has_vouchers() {
            self.fund_vaults(&first)?;
        }
        self.post_price(0.125);
        // These fundings become final. Those of young pools are left to the faults.
        self.mine(7);
        self.drain()?;
        if self.has_vouchers() { self.hand_out_vouchers() } else { Ok(()) }
    }

    fn deploy_vouchers(&mut self) -> Result<()> {
        let Some(wasm) = &self.build.vouchers else { return Ok(()) };
        // The larger releases wait for a few blocks.
        let cap = ReleaseCap { burst_bps: 100, drain_seconds: self.block_seconds as u32 * 30 };
        let mut init = VouchersInit::from(self.world.exchange_init());
        init.release_cap = Some(cap);
        self.auditor.vouchers = Some(Vouchers::new(self.world.deploy_vouchers(wasm, init)?, cap));
        Ok(())
    }

    fn fund_vaults(&mut self, user: &Signer) -> Result<()> {
        for (id, sats) in OLD_VAULTS {
            let mut deposit = VaultDeposit::new(coin(id, worth(id, sats)));
            deposit.vault = Some(self.ledger().open_vault(id)?.address);
            self.drain()?;
            self.insist(user, deposit.into())?;
        }
        Ok(())
    }

    /// The first holder opens two instant pools and pays the others. The enemy has something to claim.
    fn hand_out_vouchers(&mut self) -> Result<()> {
        let (holders, enemy) = (self.holders(), self.enemy_as_holder());
        for rune in [GOLD, SILVER] {
            let coins = [BTC, rune].map(|id| coin(id, worth(id, 80_000_000))).into();
            self.insist_on(&holders[0], CreatePool { coins, pool_type: None })?;
        }
        let payments = (holders[1..].iter().chain([&enemy]))
            .flat_map(|to| VAULT_COINS.map(|id| Payment::new(&to.account, id, worth(id, 30_000_000))));
        self.insist_on(&holders[0], Transfer { payments: payments.collect() })?;
        self.insist_on(&enemy, Release::new(BTC, Some(1_000_000)))?;
        let session = self.any_session(&holders[0]);
        self.insist_on(&holders[0], session)
    }

    fn open_rich_swap(&mut self, provider: &Signer) -> Result<()> {
        let address = self.world.rich_swap_address(self.rich_swap, GOLD);
        let input_coins = [BTC, GOLD].map(|id| coin(id, worth(id, 100_000_000))).to_vec();
        let blank =
            swap_offer(&self.world.pool_state(self.rich_swap, &address)?, input_coins[0], input_coins[0]);
        let offer =
            Offer { action: "add_liquidity".to_owned(), input_coins, output_coins: Vec::new(), ..blank };
        self.rich_swap_pools = [address, self.world.rich_swap_address(self.rich_swap, SILVER)];
        self.restock(provider)?;
        self.drain()?;
        let plan = self.world.plan(provider, &[(RICH_SWAP_ID, &offer)]);
        let unsigned = self.world.compose(provider, &plan)?;
        self.invoke(provider, unsigned)?;
        self.drain()?;
        self.mine(1);
        self.drain()
    }

    pub fn any_user(&mut self) -> Signer {
        self.users.choose(&mut self.random).expect("there are users").clone()
    }

    pub fn any_pool(&mut self) -> Pool {
        let count = if self.random.gen_bool(0.6) { OLD_POOLS } else { self.pools.len() };
        self.pools[self.random.gen_range(0..count)].clone()
    }

    /// Sometimes a vault, with its exchange.
    pub fn perhaps_any_vault(&mut self) -> Option<(Principal, String)> {
        let vaults = self.turns_to_vouchers(0.25).then(|| self.auditor.vaults())?;
        Some((self.vouchers().canister, vaults.choose(&mut self.random)?.0.clone()))
    }

    pub fn any_market(&mut self) -> Market {
        let count = if self.random.gen_bool(0.75) { OLD_MARKETS } else { self.markets.len() };
        self.markets[self.random.gen_range(0..count)].clone()
    }
}
