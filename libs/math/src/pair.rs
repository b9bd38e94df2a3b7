//! The reserves, fees and shares of one AMM pool, and every way in which they change. A *side* is 0 or
//! 1, and picks one of the pool's two coins.

use minicbor::{Decode, Encode};

use crate::curve::{Curve, Pricer, from_side};
use crate::liquidity::{LOCKED_SHARES, Liquidity, first_mint};
use crate::wide::{add, divide, wide};
use crate::{BPS, MathError, Rounding, U256, mul_div};

#[derive(Clone, Copy, Debug, Decode, Encode, PartialEq, Eq)]
pub struct FeeRate {
    #[n(0)]
    pub total_bps: u16,
    /// The protocol's share of the fee. The rest stays in the reserves.
    #[n(1)]
    pub protocol_share_bps: u16,
}

impl FeeRate {
    /// What repays a flash loan of `amount` in the same coin. The fee is a part of the repayment, as it
    /// is a part of a swap's input.
    pub fn flash_repayment(self, amount: u128) -> Result<u128, MathError> {
        mul_div(amount, BPS.into(), BPS.saturating_sub(self.total_bps).into(), Rounding::Up)
    }
}

/// The fee of one trade. Both amounts are in the coin of `side`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fee {
    pub side: usize,
    pub total: u128,
    pub protocol: u128,
}

/// The numbers of one pool. A method that fails leaves them as they were.
#[derive(Clone, Copy, Debug, Decode, Encode, PartialEq, Eq)]
pub struct Pair {
    #[n(0)]
    pub curve: Curve,
    #[n(1)]
    pub reserves: [u128; 2],
    /// Owed to the protocol, and no part of the reserves.
    #[n(2)]
    pub protocol_fees: [u128; 2],
    #[n(3)]
    pub supply: u128,
}

/// An addition of one coin alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SingleSided {
    pub swapped_in: u128,
    pub swapped_out: u128,
    pub shares: u128,
}

impl Pair {
    pub fn new(curve: Curve) -> Self {
        Self { curve, reserves: [0; 2], protocol_fees: [0; 2], supply: 0 }
    }

    pub fn pricer(&self, side_in: usize, rate: FeeRate) -> Result<Pricer, MathError> {
        self.curve.pricer(self.reserves, side_in, rate.total_bps)
    }

    /// The price of each coin in raw units of the other, times 2¹²⁸. Zero while the pool is empty.
    pub fn spot_prices(&self) -> [U256; 2] {
        [0, 1].map(|side| {
            self.curve.pricer(self.reserves, side, 0).map_or(U256::ZERO, |pricer| pricer.spot_price())
        })
    }

    pub fn liquidity(&self) -> Liquidity {
        Liquidity { reserves: self.reserves, supply: self.supply }
    }

    /// Books a trade. Refuses it unless its amounts are what the curve gives for an exact input or an
    /// exact output.
    pub fn swap(
        &mut self,
        side_in: usize,
        amount_in: u128,
        amount_out: u128,
        rate: FeeRate,
    ) -> Result<(), MathError> {
        let pricer = self.pricer(side_in, rate)?;
        let due = pricer.amount_out(amount_in)?;
        if amount_out > due {
            return Err(MathError::TakesTooMuch { due });
        }
        if amount_out < due && !pricer.amount_in(amount_out).is_ok_and(|price| amount_in <= price) {
            return Err(MathError::TakesTooLittle { due });
        }
        self.book_swap(side_in, amount_in, amount_out, rate)
    }

    fn book_swap(
        &mut self,
        side_in: usize,
        amount_in: u128,
        amount_out: u128,
        rate: FeeRate,
    ) -> Result<(), MathError> {
        let fee = self.fee(side_in, amount_in, amount_out, rate)?;
        let mut reserves = self.reserves;
        reserves[side_in] = add(reserves[side_in], amount_in)?;
        reserves[1 - side_in] -= amount_out;
        reserves[fee.side] -= fee.protocol;
        self.protocol_fees[fee.side] = add(self.protocol_fees[fee.side], fee.protocol)?;
        self.reserves = reserves;
        Ok(())
    }

    /// The fee within a trade. The total and the protocol's part both round down, so the protocol never
    /// takes more than the trade left in the pool.
    pub fn fee(
        &self,
        side_in: usize,
        amount_in: u128,
        amount_out: u128,
        rate: FeeRate,
    ) -> Result<Fee, MathError> {
        let (side, amount, of_bps) = match self.curve {
            Curve::ConstantProduct => (side_in, amount_in, BPS),
            Curve::Stable { .. } => (1 - side_in, amount_out, BPS.saturating_sub(rate.total_bps)),
        };
        let part = |share_bps: u16| {
            let numerator = wide(amount) * wide(rate.total_bps.into()) * wide(share_bps.min(BPS).into());
            divide(numerator, wide(of_bps.into()) * wide(BPS.into()), Rounding::Down)
        };
        Ok(Fee { side, total: part(BPS)?, protocol: part(rate.protocol_share_bps)? })
    }

    /// Books the fee of a loan of `amount` that is repaid within its transaction, and returns the
    /// repayment that is due.
    pub fn book_flash_loan(&mut self, side: usize, amount: u128, rate: FeeRate) -> Result<u128, MathError> {
        let due = rate.flash_repayment(amount)?;
        let fee = due - amount;
        let protocol = mul_div(fee, rate.protocol_share_bps.min(BPS).into(), BPS.into(), Rounding::Down)?;
        (self.reserves[side], self.protocol_fees[side]) =
            (add(self.reserves[side], fee - protocol)?, add(self.protocol_fees[side], protocol)?);
        Ok(due)
    }

    /// Adds `amounts` to the reserves, and returns the provider's shares. What exceeds the pool's ratio
    /// earns no shares.
    pub fn add(&mut self, amounts: [u128; 2]) -> Result<u128, MathError> {
        let (shares, supply) = match self.supply {
            0 => (first_mint(amounts)?, LOCKED_SHARES),
            supply => (self.liquidity().mint(amounts)?, supply),
        };
        let reserves = [add(self.reserves[0], amounts[0])?, add(self.reserves[1], amounts[1])?];
        (self.supply, self.reserves) = (add(supply, shares)?, reserves);
        Ok(shares)
    }

    /// Whether nobody holds a share, because the pool was never funded or everybody has left.
    pub fn is_vacant(&self) -> bool {
        self.supply <= LOCKED_SHARES
    }

    /// Opens a vacant pair at the price of `amounts`, and returns the provider's shares.
    ///
    /// What the locked shares held would distort that price, so it goes to the protocol. If it went to
    /// the provider, inflating a share's price would cost nothing.
    pub fn refill(&mut self, amounts: [u128; 2]) -> Result<u128, MathError> {
        if !self.is_vacant() {
            return self.add(amounts);
        }
        let [first, second] = [0, 1].map(|side| add(self.protocol_fees[side], self.reserves[side]));
        let mut fresh = Self { protocol_fees: [first?, second?], ..Self::new(self.curve) };
        let shares = fresh.add(amounts)?;
        *self = fresh;
        Ok(shares)
    }

    /// Adds liquidity in one coin. It swaps just enough of `amount` for the proceeds and the rest to be
    /// in the pool's ratio, and then adds both.
    pub fn add_one_coin(
        &mut self,
        side: usize,
        amount: u128,
        rate: FeeRate,
    ) -> Result<SingleSided, MathError> {
        add(self.reserves[side], amount)?;
        let pricer = self.pricer(side, rate)?;
        let swapped = |part: u128| {
            let (mut pair, proceeds) = (*self, pricer.amount_out(part)?);
            pair.book_swap(side, part, proceeds, rate)?;
            Ok::<_, MathError>((pair, proceeds))
        };
        let is_enough = |part: u128| {
            swapped(part).is_ok_and(|(pair, proceeds)| {
                let [own, other] = from_side(pair.reserves, side);
                wide(proceeds) * wide(own) >= wide(amount - part) * wide(other)
            })
        };
        let (mut low, mut high) = (0, amount);
        while high - low > 1 {
            let middle = low.midpoint(high);
            (low, high) = if is_enough(middle) { (low, middle) } else { (middle, high) };
        }

        let added = |part: u128| {
            let (mut pair, proceeds) = swapped(part)?;
            let shares = pair.add(from_side([amount - part, proceeds], side))?;
            Ok((pair, SingleSided { swapped_in: part, swapped_out: proceeds, shares }))
        };
        let (pair, best) = match (added(low), added(high)) {
            (Ok(lower), Ok(higher)) => std::cmp::max_by_key(lower, higher, |(_, added)| added.shares),
            (lower, higher) => lower.or(higher)?,
        };
        *self = pair;
        Ok(best)
    }

    /// Burns shares that somebody holds, and returns what they are worth.
    pub fn withdraw(&mut self, shares: u128) -> Result<[u128; 2], MathError> {
        let amounts = self.liquidity().amounts(shares, Rounding::Down)?;
        let supply = self.supply.checked_sub(shares).filter(|&supply| supply >= LOCKED_SHARES);
        self.supply = supply.ok_or(MathError::OutputNotBelowReserve)?;
        self.reserves = [0, 1].map(|side| self.reserves[side] - amounts[side]);
        Ok(amounts)
    }
}
