//! The moves that try to take more than is due. The auditor decides whether one did harm.

use anyhow::Result;
use candid::Principal;
use rand::Rng;
use ree_types::IntentionSet;
use runeway_api::VOUCHERS_ID;
use runeway_api::amm::{
    AddLiquidityRequest, LiquidityQuote, SwapAmount, SwapQuote, SwapRequest, WithdrawLiquidityRequest,
};
use runeway_api::exchange::{GiftParams, Offer, encode_params};
use runeway_api::lending::{LiquidateParams, LiquidateRequest, WithdrawRequest};
use runeway_api::router::Action;
use runeway_api::vouchers::{Operation, Payment, PlaceOrder, Release, Transfer};
use runeway_client::{AMM_ID, LENDING_ID, Signer, Unsigned};
use runeway_tests::*;

use crate::pools::worth;
use crate::simulation::{Move, Simulation, Then};

pub const CHEATS: &[Move] = &[
    ("swap for one more", 3, |it| {
        let offer = any_swap(it).map(one_more);
        it.attempt(None, AMM_ID, offer)
    }),
    ("withdraw one more", 3, |it| {
        let (user, offer) = any_withdrawal(it);
        it.attempt(Some(user), AMM_ID, offer.map(one_more))
    }),
    ("borrow beyond the limit", 3, |it| {
        let (user, market) = (it.any_user(), it.any_market());
        let mut offer = it.world.loan_offer(&market.address, &user, 10_000_000, None).ok();
        offer
            .iter_mut()
            .flat_map(|offer| &mut offer.input_coins)
            .for_each(|collateral| collateral.value -= collateral.value / 20);
        it.attempt(Some(user), LENDING_ID, offer.filter(|offer| !offer.input_coins.is_empty()))
    }),
    ("liquidate a sound loan", 3, |it| {
        let (victim, market) = (it.any_user(), it.any_market());
        let is_sound = it
            .world
            .loan(&market.address, &victim)
            .health
            .is_some_and(|health| health.parse::<f64>().is_ok_and(|health| health > 1.0));
        let blank = swap_offer(
            &it.world.pool_state(LENDING, &market.address)?,
            coin(BTC, 5_000),
            coin(market.rune, 1),
        );
        let action_params = encode_params(&LiquidateParams { borrower: victim.owner(), deadline: None });
        it.attempt(
            None,
            LENDING_ID,
            is_sound.then(|| Offer { action: "liquidate".to_owned(), action_params, ..blank }),
        )
    }),
    ("seize a twentieth more", 5, |it| {
        let user = it.any_user();
        let Some((pool_address, borrower)) = it.any_liquidatable() else { return Ok(()) };
        let request = LiquidateRequest {
            pool_address,
            owner: user.owner(),
            borrower,
            max_sats: Some(50_000),
            deadline: None,
        };
        let mut offer = it.world.lending_offer("pre_liquidate", request).ok();
        offer
            .iter_mut()
            .flat_map(|offer| &mut offer.output_coins)
            .for_each(|seized| seized.value += seized.value / 20);
        it.attempt(Some(user), LENDING_ID, offer)
    }),
    ("withdraw another's shares", 3, |it| {
        let (victim, offer) = any_withdrawal(it);
        it.behind_the_orchestrator(AMM, offer, |unsigned| {
            unsigned.intention_set.initiator_address = victim.owner()
        })
    }),
    ("withdraw another's deposit", 2, |it| {
        let (owner, pool_address) = (it.any_user().owner(), it.any_market().address);
        let request =
            WithdrawRequest { pool_address, owner: owner.clone(), sats: Some(20_000), deadline: None };
        let offer = it.world.lending_offer("pre_withdraw", request).ok();
        it.behind_the_orchestrator(LENDING, offer, |unsigned| {
            unsigned.intention_set.initiator_address = owner
        })
    }),
    ("pay the pool a sat less", 2, |it| {
        let offer = any_swap(it);
        it.behind_the_orchestrator(AMM, offer, |Unsigned { psbt, intention_set }| {
            let pool = intention_set.intentions[0]
                .pool_address
                .parse::<bitcoin::Address<_>>()
                .map(|pool| pool.assume_checked().script_pubkey());
            let outputs = psbt
                .unsigned_tx
                .output
                .iter_mut()
                .filter(|output| pool.as_ref() == Ok(&output.script_pubkey));
            outputs.for_each(|output| output.value -= bitcoin::Amount::ONE_SAT);
        })
    }),
    ("alter the intentions", 8, alter),
];

pub const WITH_VOUCHERS: &[Move] = &[
    ("claim another's release", 2, |it| {
        let Some((victim, claim)) = it.any_claim() else { return Ok(()) };
        let (canister, offer) = (it.vouchers().canister, it.ledger().query("pre_claim", claim).ok());
        it.behind_the_orchestrator(canister, offer, |unsigned| {
            unsigned.intention_set.initiator_address = victim.owner()
        })
    }),
    ("release one more", 1, |it| {
        let (holder, [id, _]) = (it.any_signer(), it.any_vault_coins());
        let held = it.vouchers().held(&holder.account, id);
        it.ask(&holder, Release::new(id, Some(held + 1)))
    }),
    ("redirect a signed payment", 1, |it| {
        let (victim, thief) = (it.any_signer(), it.enemy.owner());
        let pay = |to| Transfer { payments: vec![Payment::new(to, BTC, 5_000)] };
        let (sender, mut request) = it.own_request(&victim, pay(&victim.account))?;
        request.operation = pay(&thief).into();
        it.send_request((sender, request))
    }),
    ("drain a stolen session", 2, |it| {
        let (victim, [id, other]) = (it.any_signer(), it.any_vault_coins());
        let all = it.vouchers().held(&victim.account, id) * 9 / 10;
        let operation: Operation = match it.random.gen_range(0..3) {
            0 => Transfer { payments: vec![Payment::new(it.enemy.owner(), id, 1_000)] }.into(),
            1 => Release::new(id, Some(1_000)).into(),
            // Nothing fills it, so a cap that lets it through leaves the prices as they are.
            _ => PlaceOrder::new(coin(id, all), coin(other, worth(other, 1 << 40))).into(),
        };
        it.ask_in_session(&victim, operation)
    }),
];

fn one_more(mut offer: Offer) -> Offer {
    offer.output_coins[0].value += 1;
    offer
}

fn any_swap(it: &mut Simulation) -> Option<Offer> {
    let pool = it.any_pool();
    let coin_in = pool.coins[it.random.gen_range(0..2)];
    let request = SwapRequest {
        pool_address: pool.address,
        coin_in,
        amount: SwapAmount::ExactIn(it.any_amount(coin_in)),
        guards: None,
    };
    it.world.query::<SwapQuote>(AMM, "pre_swap", request).ok().map(|quote| quote.offer)
}

fn any_withdrawal(it: &mut Simulation) -> (Signer, Option<Offer>) {
    let (user, pool_address, shares) = it.any_shares();
    let request =
        WithdrawLiquidityRequest { pool_address, owner: user.owner(), shares, ..Default::default() };
    (
        user,
        it.world
            .query::<LiquidityQuote>(AMM, "pre_withdraw_liquidity", request)
            .ok()
            .map(|quote| quote.offer),
    )
}

/// Whoever relays an honest deposit of liquidity rewrites it.
fn alter(it: &mut Simulation) -> Result<()> {
    let (user, thief, pool, to) = (
        it.any_user(),
        it.any_user().owner(),
        it.any_pool(),
        it.random.gen_bool(0.5).then(|| it.users[0].owner()),
    );
    let desired = pool.coins.map(|id| coin(id, it.any_amount(id))).into();
    let action = Action::AddLiquidity(AddLiquidityRequest {
        pool_address: pool.address,
        desired,
        to,
        ..Default::default()
    });
    let Ok(prepared) = it.world.prepare(&user, action) else { return Ok(()) };
    let (txid, mut args) = it.sign(&user, prepared.try_into()?)?;
    let honest = args.intention_set.clone();
    let IntentionSet { initiator_address, intentions, .. } = &mut args.intention_set;
    match it.random.gen_range(0..5) {
        0 => *initiator_address = thief,
        1 => intentions[0].action = "swap".to_owned(),
        2 => intentions.push(intentions[0].clone()),
        _ => intentions[0].action_params = encode_params(&GiftParams { to: Some(thief), deadline: None }),
    }
    if args.intention_set != honest {
        it.invoke_signed(txid, args)?;
    }
    Ok(())
}

impl Simulation {
    /// Builds the transaction of an offer, with no binding tag unless the offer needs one.
    fn build(&mut self, user: &Signer, exchange_id: &str, offer: Option<Offer>) -> Option<Unsigned> {
        let offer = offer?;
        let mut plan = self.world.plan(user, &[(exchange_id, &offer)]);
        plan.bind = !offer.action_params.is_empty();
        self.world.compose(user, &plan).ok()
    }

    fn attempt(&mut self, user: Option<Signer>, exchange_id: &str, offer: Option<Offer>) -> Result<()> {
        let user = user.unwrap_or_else(|| self.any_user());
        self.build(&user, exchange_id, offer).map_or(Ok(()), |unsigned| self.invoke(&user, unsigned))
    }

    /// Sends a forged transaction straight to an exchange. The Orchestrator's own checks would stop it,
    /// but an exchange must not rely on them.
    fn behind_the_orchestrator(
        &mut self,
        exchange: Principal,
        offer: Option<Offer>,
        forge: impl FnOnce(&mut Unsigned),
    ) -> Result<()> {
        self.drain()?;
        let thief = self.any_user();
        let known = self.world.canisters.exchanges().into_iter().find(|&(_, known)| known == exchange);
        let exchange_id = known.map_or(VOUCHERS_ID, |(id, _)| id);
        let Some(mut unsigned) = self.build(&thief, exchange_id, offer) else { return Ok(()) };
        let honest = unsigned.clone();
        forge(&mut unsigned);
        // A forgery changes nothing if the thief is its own victim.
        if (&unsigned.psbt, &unsigned.intention_set) == (&honest.psbt, &honest.intention_set) {
            return Ok(());
        }
        let (txid, _) = self.sign(&thief, unsigned.clone())?;
        self.auditor.watch_prices(&mut self.world)?;
        self.call_directly(exchange, "execute_tx", execute_args(&thief, unsigned), Then::Count)?;
        self.roll_back(txid, "70", Then::Ignore)
    }
}
