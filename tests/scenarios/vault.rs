//! The exchange of docs/writing-an-exchange.md.

use candid::Principal;
use runeway_api::exchange::{Offer, PositionRequest};
use runeway_client::{CallKind, Signer};
use runeway_tests::*;

struct Vault {
    world: World,
    canister: Principal,
    pool: String,
}

impl Vault {
    fn open() -> Self {
        let mut world = World::default();
        let canister = world.exchange("vault", "VAULT");
        let pool: Result<String, String> =
            world.call(CallKind::Update, canister, "create_vault", ()).unwrap();
        Self { world, canister, pool: pool.unwrap() }
    }

    fn deposit(&mut self, sats: u128) -> Offer {
        let offer: Result<Offer, String> =
            self.world.call(CallKind::Query, self.canister, "pre_deposit", (&self.pool, sats)).unwrap();
        offer.unwrap()
    }

    fn withdrawal(&mut self, owner: &Signer) -> Offer {
        let request = PositionRequest { pool_address: self.pool.clone(), owner: owner.owner() };
        let offer: Result<Offer, String> =
            self.world.call(CallKind::Query, self.canister, "pre_withdraw", (request,)).unwrap();
        offer.unwrap()
    }
}

#[test]
fn a_saver_gets_back_what_they_put_in_and_nobody_else_does() {
    let mut vault = Vault::open();
    let (saver, stranger, offer) = (vault.world.user(), vault.world.user(), vault.deposit(50_000));
    vault.world.accept(&saver, "VAULT", &offer).unwrap();
    vault.world.mine(1).unwrap();

    let offer = vault.withdrawal(&saver);
    assert_eq!(offer.output_coins, [coin(BTC, 50_000)]);
    assert_error!(vault.world.accept(&stranger, "VAULT", &offer), "only 0 sats are saved");
    let txid = vault.world.accept(&saver, "VAULT", &offer).unwrap();
    assert_eq!(vault.withdrawal(&saver).output_coins, []);
    vault.world.assert_backed(vault.canister, &vault.pool);

    vault.world.evict(txid).unwrap();
    assert_eq!(vault.withdrawal(&saver), offer);
}

#[test]
fn a_gift_needs_no_signature_of_its_receiver_and_cannot_be_redirected() {
    let mut vault = Vault::open();
    let (giver, friend, thief) = (vault.world.user(), vault.world.user(), vault.world.user());
    let gift = Offer { action_params: friend.owner(), ..vault.deposit(50_000) };
    let signed = vault.world.sign_offer(&giver, "VAULT", &gift).unwrap();

    for params in [thief.owner(), String::new()] {
        let mut altered = signed.clone();
        altered.intention_set.intentions[0].action_params = params;
        assert_error!(vault.world.invoke(&altered), "binding tag commits to");
    }
    vault.world.invoke(&signed).unwrap();
    assert_eq!(
        [&friend, &giver].map(|owner| vault.withdrawal(owner).output_coins),
        [vec![coin(BTC, 50_000)], vec![]]
    );
}

#[test]
fn the_guide_quotes_the_code_that_is_compiled() {
    let guide = include_str!("../../docs/writing-an-exchange.md");
    let code = include_str!("../../examples/vault/src/lib.rs");
    let excerpts: Vec<&str> =
        guide.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!excerpts.is_empty());
    for excerpt in excerpts {
        assert!(code.contains(excerpt), "the vault's source lacks:\n{excerpt}");
    }
}
