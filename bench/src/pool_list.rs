//! Measures `get_pool_list` of an AMM that has as many pools as it allows. The reply must still fit one
//! message.

use runeway_api::{CoinId, EmptyRequest};
use runeway_client::{CallKind, Transport};
use runeway_tests::{AMM, World};

/// Opens pools with the longest names until the AMM refuses. Returns their number, and the bytes
/// and instructions of `get_pool_list`.
pub fn when_full() -> [u64; 3] {
    let mut world = World::default();
    let name = |number: u8| {
        let letters = [b'A' + number / 26, b'A' + number % 26].map(char::from);
        Vec::from_iter(letters.into_iter().chain(['Z'; 24]).map(String::from)).join("•")
    };
    let runes: Vec<CoinId> =
        (0..150).map(|number| world.etch(&name(number), 0).expect("the name is free")).collect();
    let mut pairs = runes
        .iter()
        .enumerate()
        .flat_map(|(place, &first)| runes[..place].iter().map(move |&second| (first, second)));
    let refusal =
        pairs.find_map(|pair| world.create_pool(pair).err()).expect("there are more pairs than room");
    assert!(refusal.to_string().contains("limit of"), "{refusal}");

    let pools = world.query(AMM, "count_pools", EmptyRequest {}).expect("it counts");
    let before = world.sandbox().instructions(AMM);
    // The call is an update, because an update has the smaller limit on its reply.
    let reply = world.transport.call(
        CallKind::Update,
        AMM,
        "get_pool_list",
        candid::encode_args(()).expect("it encodes"),
    );
    [pools, reply.expect("the list fits").len() as u64, world.sandbox().instructions(AMM) - before]
}
