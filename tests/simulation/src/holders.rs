//! The users who hold vouchers, and the three ways in which they send requests.

use anyhow::{Result, anyhow};
use candid::Principal;
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use runeway_api::CoinId;
use runeway_api::vouchers::{Operation, Request};
use runeway_client::{Local, Signer};
use runeway_sandbox::Call;

use crate::auditor::Vouchers;
use crate::breach::Refused;
use crate::pools::VAULT_COINS;
use crate::simulation::{Simulation, Then};

/// How many requests are kept, to be sent again.
const REQUESTS_KEPT: usize = 16;

#[derive(Clone)]
pub struct Holder {
    pub account: String,
    /// It claims what the account releases.
    pub wallet: Signer,
    /// The account itself, or else its session.
    pub principal: Principal,
}

impl Holder {
    fn of_wallet(wallet: &Signer) -> Self {
        let account = wallet.owner();
        Self { principal: Principal::self_authenticating(&account), account, wallet: wallet.clone() }
    }

    fn of_principal(wallet: &Signer) -> Self {
        let principal = Principal::self_authenticating(wallet.payment.public_key());
        Self { account: principal.to_string(), wallet: wallet.clone(), principal }
    }

    pub fn is_principal(&self) -> bool {
        self.account.contains('-')
    }
}

/// A request that the auditor expects, with its sender.
pub type Asked = (Principal, Request);

impl Simulation {
    /// # Panics
    /// In a run without vouchers, which has none of the moves that need them.
    pub fn vouchers(&mut self) -> &mut Vouchers {
        self.auditor.vouchers.as_mut().expect("the run has vouchers")
    }

    pub fn ledger(&mut self) -> runeway_client::Vouchers<'_, Local> {
        runeway_client::Vouchers { canister: self.vouchers().canister, client: &mut self.world }
    }

    pub fn now(&mut self) -> u32 {
        (self.world.sandbox().time() / 1_000_000_000) as u32
    }

    /// An address of each type, and then two principals. The first provides the first liquidity.
    pub fn holders(&self) -> Vec<Holder> {
        let addresses = self.users[..3].iter().map(Holder::of_wallet);
        addresses.chain(self.users[1..3].iter().map(Holder::of_principal)).collect()
    }

    pub fn enemy_as_holder(&self) -> Holder {
        Holder::of_wallet(&self.enemy)
    }

    pub fn any_holder(&mut self) -> Holder {
        self.holders().into_iter().choose(&mut self.random).expect("there are holders")
    }

    /// A holder whose account is an address.
    pub fn any_signer(&mut self) -> Holder {
        Holder::of_wallet(&self.users[self.random.gen_range(0..3)])
    }

    pub fn any_vault_coins(&mut self) -> [CoinId; 2] {
        let mut coins = VAULT_COINS;
        coins.shuffle(&mut self.random);
        [coins[0], coins[1]]
    }

    /// A random amount, of at most half of what the holder has.
    pub fn any_part_of(&mut self, holder: &Holder, id: CoinId) -> u128 {
        self.any_amount(id).min(self.vouchers().held(&holder.account, id) / 2 + 1)
    }

    /// A request of the account itself. That of an address is signed, and has no sender.
    pub fn own_request(&mut self, holder: &Holder, operation: impl Into<Operation>) -> Result<Asked> {
        let (operation, deadline) = (operation.into(), self.now() + 3_600);
        let id = self.vouchers().requests.announce(holder.account.clone(), None, operation.clone());
        let request = Request::new(id, operation);
        if holder.is_principal() {
            return Ok((holder.principal, request));
        }
        Ok((Principal::anonymous(), self.ledger().sign(&holder.wallet.payment, request, deadline)?))
    }

    pub fn ask(&mut self, holder: &Holder, operation: impl Into<Operation>) -> Result<()> {
        let asked = self.own_request(holder, operation)?;
        self.send_request(asked)
    }

    /// Sends a request through the holder's session, whether or not that is open.
    pub fn ask_in_session(&mut self, holder: &Holder, operation: impl Into<Operation>) -> Result<()> {
        let (account, operation) = (holder.account.clone(), operation.into());
        let id =
            self.vouchers().requests.announce(account.clone(), Some(holder.principal), operation.clone());
        self.send_request((holder.principal, Request::new(id, operation).for_account(account)))
    }

    /// Sends a trade, mostly through the holder's session if it has one.
    pub fn ask_to_trade(&mut self, holder: &Holder, operation: impl Into<Operation>) -> Result<()> {
        let now = self.now();
        let has_session = self.vouchers().requests.has_session(&holder.account, holder.principal, now);
        match has_session && self.random.gen_bool(0.8) {
            true => self.ask_in_session(holder, operation),
            false => self.ask(holder, operation),
        }
    }

    /// Carries a request through. A refusal is a breach.
    pub fn insist_on(&mut self, holder: &Holder, operation: impl Into<Operation>) -> Result<()> {
        let operation = operation.into();
        self.drain()?;
        self.last_refusal.clear();
        self.ask(holder, operation.clone())?;
        self.drain()?;
        match &*self.last_refusal {
            "" => Ok(()),
            refusal => Err(anyhow!(Refused(format!("{operation:?} for {}: {refusal}", holder.account)))),
        }
    }

    pub fn send_request(&mut self, asked: Asked) -> Result<()> {
        self.send_request_as(asked, false)
    }

    pub fn send_request_as(&mut self, (sender, request): Asked, must_fill: bool) -> Result<()> {
        self.trace(format_args!("  request {}: {:?}", request.request_id, request.operation));
        let (canister, arg) = (self.vouchers().canister, candid::encode_one(&request)?);
        let call = Call { sender, canister, method: "submit".to_owned(), arg };
        self.follow(call, Then::Requested { id: request.request_id, must_fill });
        self.requests.push((sender, request));
        self.requests.drain(..self.requests.len().saturating_sub(REQUESTS_KEPT));
        Ok(())
    }
}
