//! A world with the vouchers canister, and an audit of that canister from its log and from Bitcoin.

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

use candid::{CandidType, Principal};
use runeway_api::router::Action;
use runeway_api::vouchers::*;
use runeway_api::{CoinBalance, CoinId, Reply, Txid};
use runeway_client::{CallKind, ClientError, Decoded, Key, Local, Signer, Vouchers};
use runeway_sandbox::Call;

use crate::{BTC, World, wasm};

/// How many blocks make a new transaction final on a local network.
pub const BLOCKS_TO_FINALITY: u32 = 7;

/// When a test ends, it runs `audit_ledger` and then `World`'s own checks.
pub struct VoucherWorld {
    world: World,
    pub canister: Principal,
    last_number: u64,
    /// Set by a test in which Bitcoin loses a final deposit on purpose.
    pub is_unbacked: bool,
}

impl Deref for VoucherWorld {
    type Target = World;

    fn deref(&self) -> &World {
        &self.world
    }
}

impl DerefMut for VoucherWorld {
    fn deref_mut(&mut self) -> &mut World {
        &mut self.world
    }
}

impl Default for VoucherWorld {
    /// With no delay on releases.
    fn default() -> Self {
        Self::with_cap(ReleaseCap { burst_bps: 10_000, drain_seconds: 0 })
    }
}

impl VoucherWorld {
    pub fn with_cap(cap: ReleaseCap) -> Self {
        Self::beside(World::default(), cap)
    }

    pub fn beside(mut world: World, cap: ReleaseCap) -> Self {
        let mut init = VouchersInit::from(world.exchange_init());
        init.release_cap = Some(cap);
        let canister = world.deploy_vouchers(&wasm("vouchers"), init).unwrap();
        Self { world, canister, last_number: 0, is_unbacked: false }
    }

    pub fn ledger(&mut self) -> Vouchers<'_, Local> {
        Vouchers { client: &mut self.world, canister: self.canister }
    }

    /// The sandbox's time, in seconds since 1970.
    pub fn now(&mut self) -> u32 {
        (self.sandbox().time() / 1_000_000_000) as u32
    }

    /// A principal that nobody has used.
    pub fn stranger(&mut self) -> Principal {
        self.last_number += 1;
        Principal::self_authenticating(self.last_number.to_be_bytes())
    }

    /// Has the router build an action, and sends it.
    pub fn act(&mut self, user: &Signer, action: impl Into<Action>) -> Result<Txid, ClientError> {
        let unsigned = self.prepare(user, action)?.try_into()?;
        self.send(user, unsigned)
    }

    /// Sends a deposit, and opens a vault first if the coin has none. Null `to` credits the user.
    pub fn deposit(&mut self, user: &Signer, coin: CoinBalance, to: Option<String>) -> Txid {
        if self.vaults(coin.id).is_empty() {
            self.ledger().open_vault(coin.id).unwrap();
        }
        let mut deposit = VaultDeposit::new(coin);
        deposit.to = to;
        self.act(user, deposit).unwrap()
    }

    /// Gives an account vouchers, through deposits that become final.
    pub fn fund(&mut self, account: impl ToString, coins: &[CoinBalance]) {
        for &coin in coins {
            let user = self.user();
            self.deposit(&user, coin, Some(account.to_string()));
        }
        self.mine(BLOCKS_TO_FINALITY).unwrap();
    }

    /// A new principal with these vouchers.
    pub fn holder(&mut self, coins: &[CoinBalance]) -> Principal {
        let holder = self.stranger();
        self.fund(holder, coins);
        holder
    }

    /// A request with an id that nobody has used.
    pub fn request(&mut self, operation: impl Into<Operation>) -> Request {
        self.last_number += 1;
        Request::new(self.last_number, operation)
    }

    /// A request that `key` has signed, good for an hour.
    pub fn signed(&mut self, key: &Key, operation: impl Into<Operation>) -> Request {
        let (request, deadline) = (self.request(operation), self.now() + 3_600);
        self.ledger().sign(key, request, deadline).unwrap()
    }

    /// An update as a user sends it: a node first asks the canister whether it wants the call at all.
    pub fn ingress<R: Decoded>(
        &mut self,
        sender: Principal,
        method: &str,
        request: impl CandidType,
    ) -> Result<R, ClientError> {
        let (canister, arg) = (self.canister, candid::encode_one(&request)?);
        let inspected = self.sandbox().inspect(&Call { sender, canister, method: method.to_owned(), arg });
        inspected.map_err(|reject| ClientError::Rejected {
            method: method.to_owned(),
            message: reject.to_string(),
        })?;
        self.as_caller(sender, |world| world.call(CallKind::Update, canister, method, (request,)))
    }

    /// Sends a request, and asserts that its preview was the same. A request that the canister drops
    /// gets the preview's error.
    pub fn send_as(&mut self, caller: Principal, request: &Request) -> Result<Entry, VoucherError> {
        let canister = self.canister;
        let timeless = |reply: Reply<Entry, VoucherError>| {
            reply.map(|entry| Entry { time: 0, ..entry }).map_err(|failure| failure.kind.unwrap())
        };
        let preview = timeless(
            self.as_caller(caller, |world| world.call(CallKind::Query, canister, "preview", (request,)))
                .unwrap(),
        );
        match self.ingress(caller, "submit", request) {
            Ok(reply) => assert_eq!(timeless(reply), preview),
            Err(dropped) => assert!(preview.is_err(), "{dropped}"),
        }
        preview
    }

    /// A principal's request for its own account.
    pub fn run(&mut self, caller: Principal, operation: impl Into<Operation>) -> Result<Entry, VoucherError> {
        let request = self.request(operation);
        self.send_as(caller, &request)
    }

    /// A request that `key` signs, and that a caller without an identity sends.
    pub fn run_signed(&mut self, key: &Key, operation: impl Into<Operation>) -> Result<Entry, VoucherError> {
        let request = self.signed(key, operation);
        self.send_as(Principal::anonymous(), &request)
    }

    /// Opens a constant-product pool for `provider`, and returns its id.
    pub fn instant_pool(&mut self, provider: Principal, [first, second]: [CoinBalance; 2]) -> u32 {
        self.run(provider, CreatePool { coins: (first, second), pool_type: None }).unwrap().pool.unwrap()
    }

    pub fn held(&mut self, account: impl ToString, asset: impl ToString) -> u128 {
        self.ledger().balance(&account.to_string(), asset).unwrap()
    }

    pub fn vaults(&mut self, coin: CoinId) -> Vec<Vault> {
        let all = self.ledger().reserves().unwrap();
        all.into_iter()
            .filter(|reserves| reserves.coin.id == coin)
            .flat_map(|reserves| reserves.vaults)
            .collect()
    }

    /// Rebuilds every balance from the log, and compares it with what the canister shows. Then compares
    /// what it owes with the UTXOs that the stand-in's Bitcoin has.
    pub fn audit_ledger(&mut self) {
        let mut rebuilt: BTreeMap<(String, String), i128> = BTreeMap::new();
        for movement in self.ledger().entries(0).unwrap().into_iter().flat_map(|entry| entry.movements) {
            let amount = i128::try_from(movement.amount).unwrap();
            *rebuilt.entry((movement.from, movement.asset.clone())).or_default() -= amount;
            *rebuilt.entry((movement.to, movement.asset)).or_default() += amount;
        }
        let mut shown = self.shown_by_pools_and_vaults();
        let mut accounts: Vec<_> =
            rebuilt.keys().map(|key| key.0.clone()).filter(|it| !it.contains(':')).collect();
        accounts.dedup();
        for account in accounts {
            for AssetAmount { asset, amount } in self.ledger().balances(&account).unwrap() {
                shown.insert((account.clone(), asset), amount as i128);
            }
            for order in self.ledger().orders(&account).unwrap_or_default() {
                shown.insert(
                    (format!("order:{}", order.id), order.sell.id.to_string()),
                    order.sell.value as i128,
                );
            }
        }
        for balances in [&mut rebuilt, &mut shown] {
            balances.retain(|_, amount| *amount != 0);
        }
        assert_eq!(rebuilt, shown);
    }

    fn shown_by_pools_and_vaults(&mut self) -> BTreeMap<(String, String), i128> {
        const LOCKED_SHARES: i128 = 1_000;
        let mut shown = BTreeMap::new();
        for InstantPool { id, reserves, protocol_fees, total_shares, .. } in self.ledger().pools().unwrap() {
            for (coin, fees) in [(reserves.0, protocol_fees.0), (reserves.1, protocol_fees.1)] {
                shown.insert((format!("pool:{id}"), coin.id.to_string()), (coin.value + fees) as i128);
            }
            shown
                .insert((format!("pool:{id}"), format!("shares:{id}")), LOCKED_SHARES - total_shares as i128);
        }
        for Reserves { coin, owed, vaults } in self.ledger().reserves().unwrap() {
            let mut backing = 0;
            for vault in vaults {
                shown.insert(
                    (format!("vault:{}", vault.address), coin.id.to_string()),
                    -(vault.vouchers as i128),
                );
                for entry in self.utxos(&vault.address).unwrap() {
                    backing += if coin.id == BTC {
                        u128::from(entry.utxo.sats) - 546
                    } else {
                        entry.utxo.coins.value_of(&coin.id)
                    };
                }
            }
            assert!(self.is_unbacked || backing == owed, "{backing} backs {owed} of {}", coin.id);
        }
        shown
    }
}

impl Drop for VoucherWorld {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.audit_ledger();
        }
    }
}
