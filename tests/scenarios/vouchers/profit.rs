//! What a user who wants a profit can gain, or make others lose, while no operator helps.

mod cycles;
mod exits;
mod extremes;
mod prices;

use runeway_api::vouchers::Release;
use runeway_api::{CoinBalance, CoinId};
use runeway_client::Signer;
use runeway_tests::*;

fn release_to(owner: &Signer, coin: CoinId, amount: Option<u128>) -> Release {
    let mut release = Release::new(coin, amount);
    release.to = Some(owner.owner());
    release
}

/// Sends a deposit of any amount of a rune.
fn deposit_rune(world: &mut VoucherWorld, account: impl ToString, rune: CoinBalance) {
    let user = world.user();
    world.faucet(&user.owner(), 546, &[rune]).unwrap();
    world.deposit(&user, rune, Some(account.to_string()));
}
