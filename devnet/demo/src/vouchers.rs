//! Vouchers: the trader deposits once, trades and pays without Bitcoin, and claims what is left.

use anyhow::{Context, Result};
use candid::Principal;
use runeway_api::amm::SwapAmount;
use runeway_api::vouchers::*;
use runeway_api::{CoinBalance, CoinId};
use runeway_client_core::{Key, ScriptKind, Signer, Unsigned};

use crate::stage::{BTC, Stage, coin};

const BLOCKS_TO_FINALITY: u32 = 7;
const HOUR_SECONDS: u32 = 3_600;

/// `caller` is the principal that the client calls as.
pub fn tour(stage: &mut Stage, caller: Principal) -> Result<()> {
    let (gold, trader, provider) = (stage.gold, stage.trader.clone(), stage.provider.clone());
    let liquidity = (coin(BTC, 20_000_000), coin(gold, 200_000));
    for coin in [liquidity.1, coin(BTC, liquidity.0.value + 10_000)] {
        stage.client.vouchers()?.open_vault(coin.id)?;
        let args =
            Unsigned::try_from(stage.client.prepare(&provider, VaultDeposit::new(coin))?)?.sign(&provider)?;
        stage.broadcast("provider_vouchers", args)?;
    }
    stage.heading("voucher_deposit", "500,000 sats go into a vault, and are credited once that is final")?;
    on_bitcoin(stage, "voucher_deposit", VaultDeposit::new(coin(BTC, 500_000)))?;
    stage.client.mine(BLOCKS_TO_FINALITY)?;
    let last = stage.client.vouchers()?.entries(0)?.pop().context("nothing was credited")?;
    let in_an_hour = u32::try_from(last.time / 1_000_000_000)? + HOUR_SECONDS;
    let signed = |stage: &mut Stage, signer: &Signer, id, operation: Operation| -> Result<Entry> {
        let mut ledger = stage.client.vouchers()?;
        let request = ledger.sign(&signer.payment, Request::new(id, operation), in_an_hour)?;
        Ok(ledger.submit(&request)?)
    };
    signed(stage, &provider, 1, CreatePool { coins: liquidity, pool_type: None }.into())?;
    show_vouchers(stage)?;

    stage
        .heading("instant_swap", "one signed message opens a session, which buys GOLD with no transaction")?;
    let cap = vec![AssetAmount::new(BTC, 400_002)];
    let session = OpenSession { principal: caller, expires_at: in_an_hour, cap };
    signed(stage, &trader, 1, session.into())?;
    let swap = InstantSwap::new(BTC, gold, SwapAmount::ExactIn(400_000));
    stage.client.vouchers()?.submit(&Request::new(1, swap).for_account(trader.owner()))?;
    show_vouchers(stage)?;

    stage.heading("instant_payment", "50,000 sats and 1,000 GOLD go to a shop, with a memo")?;
    let shop = Key::named("shop", ScriptKind::P2wpkh);
    let mut payments =
        vec![Payment::new(shop.address(), BTC, 50_000), Payment::new(shop.address(), gold, 1_000)];
    payments[0].memo = Some("Order 42".to_owned());
    signed(stage, &trader, 2, Transfer { payments }.into())?;
    show_vouchers(stage)?;

    stage.heading("voucher_claim", "the other GOLD is released, and claimed on Bitcoin")?;
    signed(stage, &trader, 3, Release::new(gold, None).into())?;
    on_bitcoin(stage, "voucher_claim", VaultClaim::new(trader.owner(), gold))?;
    stage.client.mine(1)?;
    show_vouchers(stage)
}

fn on_bitcoin(
    stage: &mut Stage,
    name: &'static str,
    action: impl Into<runeway_api::router::Action>,
) -> Result<()> {
    let prepared = stage.client.prepare(&stage.trader, action)?;
    stage.show(name, Unsigned::try_from(prepared)?.sign(&stage.trader)?).map(drop)
}

fn show_vouchers(stage: &mut Stage) -> Result<()> {
    let (account, gold) = (stage.trader.owner(), stage.gold);
    let mut held =
        |id: CoinId| -> Result<CoinBalance> { Ok(coin(id, stage.client.vouchers()?.balance(&account, id)?)) };
    let (sats, gold) = (held(BTC)?, held(gold)?);
    stage.say(format!("  vouchers: {} and {}", stage.amount(sats), stage.amount(gold)))
}
