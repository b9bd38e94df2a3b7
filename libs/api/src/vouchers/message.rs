//! Writes a request as the text that a Bitcoin wallet shows and signs.
//!
//! The text has every field of the request but the signature, so two requests that differ never share
//! a text. Signatures that are not yet sent depend on it, so a later release may only add lines, for
//! new fields that are set.

use std::fmt::Display;

use candid::Principal;

use super::request::{InstantSwap, Operation, Request};
use crate::amm::{Guards, SwapAmount};
use crate::trade::Portion;
use crate::{CoinBalance, Network};

/// The text to sign for `request`, which only `canister` on `network` will accept.
pub fn message(canister: Principal, network: Network, request: &Request) -> String {
    let mut text = Text("Runeway vouchers".to_owned());
    text.line("Canister", canister);
    text.line("Network", format!("{network:?}").to_lowercase());
    text.lines("Account", request.account.as_deref().map(word));
    text.line("Request", request.request_id);
    text.lines("Send by", request.deadline_time.map(instant));
    text.operation(&request.operation);
    text.0
}

struct Text(String);

impl Text {
    fn line(&mut self, label: &str, value: impl Display) {
        self.0 += &format!("\n{label}: {value}");
    }

    fn lines(&mut self, label: &str, values: impl IntoIterator<Item = impl Display>) {
        values.into_iter().for_each(|value| self.line(label, value));
    }

    fn operation(&mut self, operation: &Operation) {
        match operation {
            Operation::Transfer(transfer) => {
                self.line("Action", "transfer");
                for payment in &transfer.payments {
                    let (asset, to) = (word(&payment.asset), word(&payment.to));
                    self.line("Pay", format!("{} of {asset} to {to}", payment.amount));
                    self.lines("Memo", payment.memo.as_deref().map(in_quotes));
                }
            }
            Operation::Release(release) => {
                self.line("Action", "release");
                self.line("Release", format!("{} of {}", or_all(release.amount), release.coin));
                self.lines("To", release.to.as_deref().map(word));
                self.lines("Vault", release.vault.as_deref().map(word));
            }
            Operation::Swap(swap) => self.swap(swap),
            Operation::PlaceOrder(order) => {
                self.line("Action", "place an order");
                self.line("Sell", coin(&order.sell));
                self.line("Buy", coin(&order.buy));
                self.lines("Expires", order.expires_at.map(instant));
            }
            Operation::CancelOrder(cancel) => {
                self.line("Action", "cancel an order");
                self.line("Order", cancel.order);
            }
            Operation::CreatePool(pool) => {
                self.line("Action", "create a pool");
                self.lines("Pay", [&pool.coins.0, &pool.coins.1].map(coin));
                self.lines("Type", pool.pool_type.as_deref().map(word));
            }
            Operation::AddShares(addition) => {
                self.line("Action", "add liquidity");
                self.line("Pool", addition.pool);
                self.lines("Pay at most", [&addition.coins.0, &addition.coins.1].map(coin));
                self.lines("Least shares", addition.min_shares);
            }
            Operation::RemoveShares(removal) => {
                self.line("Action", "remove liquidity");
                self.line("Pool", removal.pool);
                self.line("Shares", or_all(removal.shares));
                self.lines("Receive at least", removal.min_coins.iter().flatten().map(coin));
            }
            Operation::OpenSession(session) => {
                self.line("Action", "open a session that trades without asking");
                self.line("Session", session.principal);
                self.line("Expires", instant(session.expires_at));
                for cap in &session.cap {
                    self.line("May spend", format!("{} of {}", cap.amount, word(&cap.asset)));
                }
            }
            Operation::CloseSession(close) => {
                self.line("Action", "close a session");
                self.line("Session", or_all(close.principal));
            }
        }
    }

    fn swap(&mut self, swap: &InstantSwap) {
        let InstantSwap {
            coin_in,
            coin_out,
            amount,
            path,
            max_pools,
            guards,
            affiliates,
            referral,
            recipients,
        } = swap;
        self.line("Action", "swap");
        match amount {
            SwapAmount::ExactIn(amount) => self.line("Sell", format!("{amount} of {coin_in} for {coin_out}")),
            SwapAmount::ExactOut(amount) => {
                self.line("Buy", format!("{amount} of {coin_out} with {coin_in}"))
            }
        }
        self.lines("Through pools", path.as_ref().map(|path| format!("{path:?}")));
        self.lines("Most pools", *max_pools);
        let Guards { min_output, max_input, deadline, belief_price, max_spread_bps } =
            guards.clone().unwrap_or_default();
        self.lines("Receive at least", min_output);
        self.lines("Pay at most", max_input);
        self.lines("Last block", deadline);
        self.lines("Expected price", belief_price.as_deref().map(word));
        self.lines("Widest spread in bps", max_spread_bps);
        let affiliates = affiliates.iter().flatten().map(|partner| ("Affiliate", partner));
        for (label, partner) in affiliates.chain(referral.iter().map(|partner| ("Referral", partner))) {
            self.line(label, format!("{} bps to {}", partner.bps, word(&partner.address)));
        }
        for recipient in recipients.iter().flatten() {
            let takes = match recipient.takes {
                Portion::Exactly(amount) => format!("exactly {amount}"),
                Portion::AtMost(amount) => format!("at most {amount}"),
                Portion::AtLeast(amount) => format!("at least {amount}"),
                Portion::Rest => "the rest".to_owned(),
            };
            self.line("Recipient", format!("{takes} to {}", word(&recipient.address)));
        }
    }
}

fn coin(coin: &CoinBalance) -> String {
    format!("{} of {}", coin.value, coin.id)
}

fn or_all(value: Option<impl Display>) -> String {
    value.map_or("all".to_owned(), |value| value.to_string())
}

fn instant(seconds: u32) -> String {
    format!("{seconds} (Unix time)")
}

/// Quotes any text that is more than one plain word, so that it cannot pass for another line.
fn word(text: &str) -> String {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b":._-".contains(&byte));
    if is_plain { text.to_owned() } else { in_quotes(text) }
}

fn in_quotes(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
