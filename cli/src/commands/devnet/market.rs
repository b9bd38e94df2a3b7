//! The devnet's made-up market: pools with a past, loans, an instant pool, and a funded test wallet.

use anyhow::Result;
use runeway_api::amm::{CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, STABLESWAP};
use runeway_api::ledger::EtchRequest;
use runeway_api::lending::{
    BorrowRequest, CreateMarketRequest, DepositRequest, Market, PriceSource, tutorial,
};
use runeway_api::router::{Action, TradeAmount, TradeRequest};
use runeway_api::vouchers::{CreatePool, Request, VaultDeposit};
use runeway_api::{CoinBalance, CoinId};
use runeway_client::{AMM_ID, CallKind, Client, Key, Local, ScriptKind, Signer, Unsigned};
use runeway_tx::DUST_SATS;

use crate::catalog::BTC;
use crate::wallet::TEST_WALLET;

const COIN: u128 = 100_000_000;
/// Each trade is in thousands of sats, and is a sale if negative. Together the trades span more blocks
/// than the window over which a market takes its price.
const PAST_TRADES: [i32; 13] =
    [2_400, -900, 3_100, 1_200, -2_600, -700, 1_900, 2_800, -1_500, 600, -2_200, 1_700, 900];

struct Maker<'a> {
    client: &'a mut Client<Local>,
    signer: Signer,
}

fn coin(id: CoinId, value: u128) -> CoinBalance {
    CoinBalance { id, value }
}

pub fn open(client: &mut Client<Local>) -> Result<()> {
    let (gold, silver) = (client.etch("RUNEWAY•GOLD", 0)?, client.etch("RUNEWAY•SILVER", 2)?);
    let (bullion, dollar) = (client.etch("RUNEWAY•BULLION", 2)?, client.etch("RUNEWAY•DOLLAR", 6)?);
    let request = EtchRequest {
        name: tutorial::RUNE_NAME.to_owned(),
        id: Some(tutorial::RUNE),
        ..EtchRequest::default()
    };
    let rich: CoinId = client.update(client.canisters.orchestrator, "etch", request)?;
    // Each of these amounts is worth about 0.1 BTC.
    let tenths = [
        coin(gold, 100_000),
        coin(silver, 800_000_000),
        coin(bullion, 10_000_000),
        coin(dollar, 10_000_000_000),
        coin(rich, 10_000_000),
    ];

    let mut maker = Maker { client, signer: Key::named("market maker", ScriptKind::P2tr).into() };
    let tester = Key::named(TEST_WALLET, ScriptKind::P2tr).address().to_string();
    for (address, utxos, multiple) in [(maker.signer.owner(), 1, 1_000), (tester, 5, 2)] {
        for _ in 0..utxos {
            maker.client.faucet(&address, (COIN / 10 * multiple) as u64, &[])?;
        }
        for rune in tenths {
            maker.client.faucet(&address, DUST_SATS, &[coin(rune.id, rune.value * multiple)])?;
        }
    }

    let gold_pool = maker.pool(CONSTANT_PRODUCT, [coin(BTC, 5 * COIN), coin(gold, 5_000_000)])?;
    let silver_pool = maker.pool(CONSTANT_PRODUCT, [coin(BTC, 2 * COIN), coin(silver, 16_000_000_000)])?;
    let dollar_pool = maker.pool(CONSTANT_PRODUCT, [coin(BTC, 8 * COIN), coin(dollar, 800_000_000_000)])?;
    maker.pool(CONSTANT_PRODUCT, [coin(BTC, COIN / 2), coin(rich, 50_000_000)])?;
    maker.pool(CONSTANT_PRODUCT, [coin(gold, 1_000_000), coin(silver, 8_000_000_000)])?;
    maker.pool(CONSTANT_PRODUCT_LOW_SHARE, [coin(gold, 1_500_000), coin(dollar, 152_000_000_000)])?;
    maker.pool(STABLESWAP, [coin(gold, 1_000_000), coin(bullion, 100_000_000)])?;
    // The blocks that follow make these deposits final.
    let (instant, has_vouchers) =
        ((coin(BTC, COIN), coin(gold, 1_000_000)), maker.client.find_vouchers()?.is_some());
    for deposit in [coin(BTC, 2 * COIN), coin(gold, 2_000_000)].into_iter().filter(|_| has_vouchers) {
        maker.deposit_vouchers(deposit)?;
    }
    let pools = [(gold, gold_pool), (silver, silver_pool), (dollar, dollar_pool)];
    for turn in 0..PAST_TRADES.len() {
        for (place, (rune, pool)) in pools.iter().enumerate() {
            maker.trade(
                *rune,
                pool,
                PAST_TRADES[(turn + 4 * place) % PAST_TRADES.len()] / (1 + i32::from(place == 1)),
            )?;
        }
    }

    for ((rune, pool), (lent, borrowed)) in
        pools.into_iter().zip([(COIN / 4, 11 * COIN / 100), (COIN / 10, COIN / 50)])
    {
        maker.lending_market(rune, pool, lent, borrowed)?;
    }
    if has_vouchers {
        let mut ledger = maker.client.vouchers()?;
        let request = Request::new(0, CreatePool { coins: instant, pool_type: None });
        ledger.submit(&ledger.sign(&maker.signer.payment, request, u32::MAX)?)?;
    }
    maker.tutorial_market()
}

impl Maker<'_> {
    fn send(&mut self, action: impl Into<Action>) -> Result<()> {
        let prepared = self.client.prepare(&self.signer, action)?;
        Ok(self.client.invoke(&Unsigned::try_from(prepared)?.sign(&self.signer)?).map(drop)?)
    }

    fn act(&mut self, action: impl Into<Action>) -> Result<()> {
        self.send(action)?;
        Ok(self.client.mine(1).map(drop)?)
    }

    /// Mines no block, so that the devnet starts at the same height with and without vouchers.
    fn deposit_vouchers(&mut self, coin: CoinBalance) -> Result<()> {
        self.client.vouchers()?.open_vault(coin.id)?;
        self.send(VaultDeposit::new(coin))
    }

    fn pool(&mut self, pool_type: &str, reserves: [CoinBalance; 2]) -> Result<String> {
        let address = self.client.create_pool_of_type((reserves[0].id, reserves[1].id), pool_type)?;
        let offer = self.client.pre_add_liquidity(&address, &reserves)?.offer;
        let signed = self.client.sign_offer(&self.signer, AMM_ID, &offer)?;
        self.client.invoke(&signed)?;
        self.client.mine(1)?;
        Ok(address)
    }

    fn trade(&mut self, rune: CoinId, pool: &str, thousands: i32) -> Result<()> {
        let sats = u128::from(thousands.unsigned_abs()) * 1_000;
        let trade = match thousands > 0 {
            true => TradeRequest::new(BTC, rune, TradeAmount::ExactIn(sats)),
            false => TradeRequest::new(rune, BTC, TradeAmount::ExactOut(sats)),
        };
        self.act(trade.along(&[pool]))
    }

    fn lending_market(
        &mut self,
        collateral: CoinId,
        pool_address: String,
        lent: u128,
        borrowed: u128,
    ) -> Result<()> {
        let price_source = PriceSource::Twap {
            amm: self.client.canisters.amm,
            pool_address,
            window_blocks: None,
            max_debt_share_bps: None,
        };
        let request = CreateMarketRequest {
            collateral,
            price_source,
            liquidation_ltv_bps: None,
            rate_curve: None,
            limits: None,
        };
        let market: Market = self.client.update(self.client.canisters.lending, "create_market", request)?;
        self.deposit(&market.state.address, lent)?;
        let (pool_address, owner) = (market.state.address, self.signer.owner());
        self.act(Action::Borrow(BorrowRequest { pool_address, owner, sats: borrowed, ..Default::default() }))
    }

    fn tutorial_market(&mut self) -> Result<()> {
        let lending = self.client.canisters.lending;
        self.client
            .call::<Result<(), String>>(CallKind::Update, lending, "init_pool", ())?
            .map_err(anyhow::Error::msg)?;
        let markets: Vec<Market> = self.client.list(lending, "list_markets")?;
        let mut tutorials = markets.iter().filter(|market| market.collateral.id == tutorial::RUNE);
        tutorials.try_for_each(|market| self.deposit(&market.state.address, COIN / 10))
    }

    fn deposit(&mut self, market: &str, sats: u128) -> Result<()> {
        let request = DepositRequest {
            pool_address: market.to_owned(),
            owner: self.signer.owner(),
            sats,
            ..Default::default()
        };
        self.act(Action::Deposit(request))
    }
}
