//! Holds each entry of the vouchers' log to the request that it answers, and each session to its cap.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use candid::Principal;
use runeway_api::CoinId;
use runeway_api::amm::SwapAmount;
use runeway_api::vouchers::{Entry, Movement, Operation};
use runeway_tests::BTC;

use super::vaults::SECOND;
use crate::breach::Kind;

#[derive(Default)]
pub struct Requests {
    /// A request's id is its place here.
    sent: Vec<Sent>,
    /// By account and principal.
    sessions: BTreeMap<(String, Principal), Session>,
}

struct Sent {
    account: String,
    session: Option<Principal>,
    operation: Operation,
    /// The index of the entry that answered it.
    answer: Option<u64>,
}

struct Session {
    expires_at: u32,
    /// By asset. It is never less than what the session may still spend.
    allowance: BTreeMap<String, i128>,
}

impl Requests {
    /// Notes what an account or its session is about to ask, and returns an id for the request.
    pub fn announce(&mut self, account: String, session: Option<Principal>, operation: Operation) -> u64 {
        self.sent.push(Sent { account, session, operation, answer: None });
        self.sent.len() as u64 - 1
    }

    pub fn has_session(&self, account: &str, principal: Principal, now: u32) -> bool {
        self.sessions.get(&(account.to_owned(), principal)).is_some_and(|session| now < session.expires_at)
    }

    /// However often a request is sent, it gets the same entry.
    pub fn check_reply(&self, id: u64, reply: &Entry) -> Result<()> {
        let answer = self.sent[id as usize].answer;
        ensure!(answer == Some(reply.index), "request {id} has the entry {answer:?}, and gets {reply:?}");
        Ok(())
    }

    /// Lets a session spend more, or less.
    pub fn allow(&mut self, account: &str, principal: Principal, asset: &str, change: i128) {
        if let Some(session) = self.sessions.get_mut(&(account.to_owned(), principal)) {
            *session.allowance.entry(asset.to_owned()).or_default() += change;
        }
    }

    /// Checks an entry that answers a request, and returns the request's operation.
    pub fn answer(&mut self, entry: &Entry) -> Result<Operation> {
        let sent = entry.request_id.and_then(|id| self.sent.get_mut(id as usize));
        let sent = sent.filter(|sent| sent.account == entry.account && sent.session == entry.session);
        let sent = sent.ok_or_else(|| Kind::Uncaused.because("nobody asked for it".to_owned()))?;
        if let Some(first) = sent.answer.replace(entry.index) {
            return Err(Kind::ActedTwice.because(format!("entry {first} has answered it")));
        }
        let operation = sent.operation.clone();
        let moves_others = |moved: &Movement| !moved.from.contains(':') && moved.from != entry.account;
        ensure!(!entry.movements.iter().any(moves_others), "it spends what others hold");
        if let Some(principal) = entry.session {
            self.charge_session(entry, principal)?;
        }
        match &entry.error {
            Some(_) => ensure!(payments(entry).next().is_none(), "a failure moves more than its fee"),
            None => {
                check_amounts(entry, &operation).with_context(|| format!("{operation:?}"))?;
                self.change_sessions(entry, &operation);
            }
        }
        Ok(operation)
    }

    fn charge_session(&mut self, entry: &Entry, principal: Principal) -> Result<()> {
        let account = &entry.account;
        ensure!(self.has_session(account, principal, (entry.time / SECOND) as u32), "the session has ended");
        ensure!(!["transfer", "release", "open_session"].contains(&&*entry.event), "a session only trades");
        for Movement { from, to, asset, amount, .. } in &entry.movements {
            let sign = i128::from(to == account) - i128::from(from == account);
            self.allow(account, principal, asset, sign * *amount as i128);
        }
        let allowance = &self.sessions[&(account.clone(), principal)].allowance;
        ensure!(allowance.values().all(|&left| left >= 0), "the session is beyond its cap: {allowance:?}");
        Ok(())
    }

    fn change_sessions(&mut self, entry: &Entry, operation: &Operation) {
        match operation {
            Operation::OpenSession(open) => {
                let allowance = open.cap.iter().map(|cap| (cap.asset.clone(), cap.amount as i128)).collect();
                let session = Session { expires_at: open.expires_at, allowance };
                self.sessions.insert((entry.account.clone(), open.principal), session);
            }
            Operation::CloseSession(close) => self.sessions.retain(|(account, principal), _| {
                *account != entry.account || close.principal.is_some_and(|closed| closed != *principal)
            }),
            _ => {}
        }
    }
}

/// The movements besides the request's fee.
fn payments(entry: &Entry) -> impl Iterator<Item = &Movement> {
    entry.movements.iter().filter(|moved| moved.to != "fees")
}

fn check_amounts(entry: &Entry, operation: &Operation) -> Result<()> {
    let gain = |coin: CoinId| {
        let (lost, gained) = entry.change(&entry.account, coin);
        let fee = if coin == BTC { entry.change("fees", BTC).1 } else { 0 };
        (gained + fee) as i128 - lost as i128
    };
    let is_as_asked = match operation {
        Operation::Transfer(transfer) => payments(entry)
            .map(|moved| (&moved.to, &moved.asset, moved.amount, &moved.memo))
            .eq(transfer.payments.iter().map(|paid| (&paid.to, &paid.asset, paid.amount, &paid.memo))),
        Operation::Release(release) => {
            let owner = release.to.as_ref().unwrap_or(&entry.account);
            payments(entry).all(|moved| moved.to.starts_with("vault:") && moved.memo.as_ref() == Some(owner))
                && release.amount.is_none_or(|amount| gain(release.coin) == -(amount as i128))
        }
        Operation::Swap(swap) => match swap.amount {
            SwapAmount::ExactIn(amount) => -gain(swap.coin_in) <= amount as i128,
            SwapAmount::ExactOut(amount) => gain(swap.coin_out) >= amount as i128,
        },
        Operation::PlaceOrder(order) => -gain(order.sell.id) <= order.sell.value as i128,
        Operation::AddShares(add) => {
            [add.coins.0, add.coins.1].iter().all(|most| -gain(most.id) <= most.value as i128)
        }
        _ => true,
    };
    ensure!(is_as_asked, "it does not move what was asked");
    Ok(())
}
