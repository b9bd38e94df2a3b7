//! Seeded arguments of any Candid type. A field's name says which real value would fit it.

use candid::types::value::{IDLField, IDLValue, VariantValue};
use candid::types::{Field, Type, TypeInner};
use candid::{IDLArgs, Nat, Principal, TypeEnv};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_tests::{AMM, ROUTER};

use crate::busy::Busy;

const EXTREME_TEXTS: [&str; 12] = [
    "",
    " ",
    "\0\n\u{1b}[2J\u{202e}",
    "0:0",
    "0:1",
    "18446744073709551615:4294967295",
    "-1",
    "1e400",
    "0.0000000000000000000000000001",
    "79228162514264337593543950335",
    "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4",
    r#"{"to":"x","deadline":4294967296,"shares":"-1"}"#,
];
const ACTIONS: [&str; 9] = [
    "swap",
    "add_liquidity",
    "withdraw_liquidity",
    "flash_swap",
    "flash_repay",
    "deposit",
    "borrow",
    "repay",
    "flash_loan",
];

pub struct Arguments {
    pub random: ChaCha8Rng,
    pub pools: Vec<String>,
    owners: Vec<String>,
    txids: Vec<String>,
    /// The chance of each value to be extreme.
    pub wildness: f64,
    /// While true, the next text or list that is chosen is huge.
    pub is_oversized: bool,
}

impl Arguments {
    pub fn new(busy: &Busy, canister: Principal) -> Self {
        let pools = [
            busy.pools.iter().filter(|_| canister != runeway_tests::LENDING).collect::<Vec<_>>(),
            busy.markets.iter().filter(|_| canister != AMM).collect(),
        ];
        Self {
            random: ChaCha8Rng::seed_from_u64(0),
            pools: pools.concat().into_iter().cloned().collect(),
            owners: busy.users.iter().map(|user| user.owner()).collect(),
            txids: busy.txids.iter().map(ToString::to_string).collect(),
            wildness: 0.0,
            is_oversized: false,
        }
    }

    pub fn encode(&mut self, env: &TypeEnv, types: &[Type]) -> Vec<u8> {
        let values: Vec<_> = types.iter().map(|ty| self.value(env, ty, "pool_address")).collect();
        IDLArgs::new(&values).to_bytes_with_types(env, types).unwrap()
    }

    fn value(&mut self, env: &TypeEnv, ty: &Type, name: &str) -> IDLValue {
        let field = |it: &mut Self, Field { id, ty }: &Field| {
            let own = id.to_string();
            IDLField {
                id: (**id).clone(),
                val: it.value(env, ty, if own.parse::<u32>().is_ok() { name } else { &own }),
            }
        };
        match &*env.trace_type(ty).unwrap() {
            TypeInner::Bool => IDLValue::Bool(self.random.gen_bool(0.5)),
            TypeInner::Nat => IDLValue::Nat(
                Nat::from(self.number(u128::MAX)) + u8::from(self.random.gen_bool(self.wildness / 8.0)),
            ),
            TypeInner::Nat8 => IDLValue::Nat8(self.number(u8::MAX.into()) as u8),
            TypeInner::Nat16 => IDLValue::Nat16(self.number(u16::MAX.into()) as u16),
            TypeInner::Nat32 => IDLValue::Nat32(self.number(u32::MAX.into()) as u32),
            TypeInner::Nat64 => IDLValue::Nat64(self.number(u64::MAX.into()) as u64),
            TypeInner::Text => IDLValue::Text(self.text(name)),
            TypeInner::Principal => IDLValue::Principal(self.pick(&[
                AMM,
                ROUTER,
                Principal::anonymous(),
                Principal::management_canister(),
            ])),
            TypeInner::Opt(inner) if self.random.gen_bool(0.3) => {
                IDLValue::Opt(self.value(env, inner, name).into())
            }
            TypeInner::Opt(_) => IDLValue::None,
            TypeInner::Vec(inner) => {
                let length = if self.takes_oversize() { 1_100 } else { self.random.gen_range(0..3) };
                let (first, second) = (self.value(env, inner, name), self.value(env, inner, name));
                let is_nested = matches!(first, IDLValue::Record(ref fields) if fields.len() > 5);
                IDLValue::Vec(
                    [first, second]
                        .into_iter()
                        .cycle()
                        .take(if is_nested { length.min(20) } else { length })
                        .collect(),
                )
            }
            TypeInner::Record(fields) => {
                IDLValue::Record(fields.iter().map(|own| field(self, own)).collect())
            }
            TypeInner::Variant(cases) => {
                let index = self.random.gen_range(0..cases.len());
                IDLValue::Variant(VariantValue(field(self, &cases[index]).into(), index as u64))
            }
            TypeInner::Null => IDLValue::Null,
            other => panic!("no method took {other} so far"),
        }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.random).unwrap().clone()
    }

    fn takes_oversize(&mut self) -> bool {
        let takes = self.is_oversized && self.random.gen_bool(0.4);
        self.is_oversized &= !takes;
        takes
    }

    fn number(&mut self, most: u128) -> u128 {
        match self.random.gen_bool(self.wildness) {
            true => self.pick(&[0, 1, most, most - 1, most / 2, most / 2 + 1, most.min(u64::MAX.into())]),
            false if most > u128::from(u32::MAX) => self.pick(&[1_000, 20_000, 900_000]),
            false => self.random.gen_range(1..8),
        }
    }

    fn text(&mut self, name: &str) -> String {
        if self.takes_oversize() {
            return self.pick(&["é", "0", "\"", "00"]).repeat(60_000);
        }
        if self.random.gen_bool(self.wildness / 2.0) {
            return self.pick(&EXTREME_TEXTS).to_owned();
        }
        let coins = ["0:0", "840000:1", "840000:2"].map(String::from).to_vec();
        let choices = match name {
            "txid" | "txids" | "confirmed_txids" | "only" => self.txids.clone(),
            "id" | "coin" | "coins" | "coin_in" | "coin_out" | "repay_in" | "collateral" | "via"
            | "asset" | "sell" | "buy" => coins,
            "pool_address" | "pool_addresses" | "vault" => self.pools.clone(),
            "path" | "after" => [coins, self.pools.clone(), self.txids.clone()].concat(),
            "action" => ACTIONS.map(String::from).into(),
            "action_params" => vec![String::new()],
            "price" | "belief_price" | "request_id" => vec!["1".to_owned(), "0.25".to_owned()],
            "name" | "pool_type" => vec!["stableswap".to_owned(), "ANOTHER.RUNE".to_owned()],
            "exchange_id" | "venues" => vec!["RUNEWAY_AMM".to_owned(), "RUNEWAY_LENDING".to_owned()],
            _ => self.owners.clone(),
        };
        self.pick(&choices)
    }
}
