//! The honest moves that take coins into and out of the vouchers' vaults.

use anyhow::Result;
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use runeway_api::CoinId;
use runeway_api::router::{AfterSwap, ClaimVouchers, TradeAmount, TradeRequest};
use runeway_api::vouchers::{OpenVaultRequest, VaultClaim, VaultDeposit};
use runeway_client::Signer;
use runeway_tests::coin;

use crate::pools::{OLD_VAULTS, VAULT_COINS};
use crate::simulation::{Move, Simulation, Then};

const MAX_VAULTS: usize = OLD_VAULTS.len() + 3;

pub const ACTIONS: &[Move] = &[
    ("deposit in a vault", 10, |it| {
        let ((user, to), [id, _]) = (depositor(it), it.any_vault_coins());
        let mut deposit = VaultDeposit::new(coin(id, it.any_amount(id)));
        (deposit.to, deposit.vault) = (to, it.perhaps_a_vault(id));
        it.act(&user, deposit)
    }),
    ("swap into a vault", 4, |it| {
        let ((user, to), [coin_in, coin_out]) = (depositor(it), it.any_vault_coins());
        let then = Some(AfterSwap::DepositVouchers { to, vault: it.perhaps_a_vault(coin_out) });
        let amount = TradeAmount::ExactIn(it.any_amount(coin_in));
        it.act(&user, TradeRequest { then, ..TradeRequest::new(coin_in, coin_out, amount) })
    }),
    ("claim from a vault", 7, |it| it.any_claim().map_or(Ok(()), |(user, claim)| it.act(&user, claim))),
    ("claim and swap", 4, claim_and_swap),
    ("open a vault", 2, |it| {
        let ([coin, _], canister) = (it.any_vault_coins(), it.vouchers().canister);
        if it.auditor.vaults().len() >= MAX_VAULTS {
            return Ok(());
        }
        it.submit_anonymously(canister, "open_vault", OpenVaultRequest { coin }, Then::Count)
    }),
];

impl Simulation {
    /// Half of the time one of the coin's vaults, funded or not. Otherwise the canister chooses.
    pub fn perhaps_a_vault(&mut self, id: CoinId) -> Option<String> {
        let vaults = self.auditor.vaults().into_iter().filter(|&(_, coin)| coin == id);
        vaults.choose(&mut self.random).map(|(address, _)| address).filter(|_| self.random.gen_bool(0.5))
    }

    /// A claim from a vault that owes an honest user something, even if the cap still holds it back.
    pub fn any_claim(&mut self) -> Option<(Signer, VaultClaim)> {
        let mut claims = Vec::new();
        for user in &self.users {
            for (vault, due) in self.auditor.unclaimed(&user.owner()) {
                claims.push((user, vault, due));
            }
        }
        let (user, vault, due) = claims.choose(&mut self.random)?.clone();
        let mut claim = VaultClaim::new(user.owner(), due.id);
        claim.amount = self.random.gen_bool(0.4).then_some(due.value / 2);
        claim.vault = self.random.gen_bool(0.5).then_some(vault);
        Some((user.clone(), claim))
    }
}

/// A wallet, and the account that it names. `None` is its own.
fn depositor(it: &mut Simulation) -> (Signer, Option<String>) {
    match it.random.gen_bool(0.5) {
        true => (it.any_signer().wallet, None),
        false => (it.any_user(), Some(it.any_holder().account)),
    }
}

/// Sometimes the swap's output goes into another vault.
fn claim_and_swap(it: &mut Simulation) -> Result<()> {
    let Some((user, claim)) = it.any_claim() else { return Ok(()) };
    let others = VAULT_COINS.into_iter().filter(|&id| id != claim.coin);
    let coin_out = others.choose(&mut it.random).expect("there are other coins");
    let then = it.random.gen_bool(0.4).then_some(AfterSwap::DepositVouchers { to: None, vault: None });
    let trade = TradeRequest { then, ..TradeRequest::new(claim.coin, coin_out, TradeAmount::All) };
    let mut claim = ClaimVouchers::from(claim);
    claim.trade = Some(trade.into());
    it.act(&user, claim)
}
