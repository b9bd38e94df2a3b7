//! The types of pool that an owner offers, each a curve and a fee.

use minicbor::{Decode, Encode};
use runeway_api::amm::{AmmError, CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, PoolType, STABLESWAP};
use runeway_math::BPS;
use runeway_math::curve::Curve;
use runeway_math::pair::FeeRate;
use runeway_math::stable_swap::MAX_AMP;

const MAX_POOL_TYPES: usize = 32;
const MAX_TYPE_NAME_BYTES: usize = 32;
const MAX_FEE_BPS: u16 = 1_000;

/// A pool refers to its type by the index in this list, so no type is ever removed. Methods that take
/// such an id panic on one that did not come from here.
#[derive(Clone, Decode, Encode)]
#[cbor(transparent)]
pub struct PoolTypes(#[n(0)] Vec<StoredType>);

#[derive(Clone, Decode, Encode)]
struct StoredType {
    #[n(0)]
    name: String,
    #[n(1)]
    amp: Option<u32>,
    #[n(2)]
    rate: FeeRate,
    #[n(3)]
    is_disabled: bool,
}

impl Default for PoolTypes {
    fn default() -> Self {
        let pool_type = |name: &str, amp, total_bps, protocol_share_bps| StoredType {
            name: name.to_owned(),
            amp,
            rate: FeeRate { total_bps, protocol_share_bps },
            is_disabled: false,
        };
        Self(vec![
            pool_type(CONSTANT_PRODUCT, None, 30, 3_333),
            pool_type(CONSTANT_PRODUCT_LOW_SHARE, None, 30, 667),
            pool_type(STABLESWAP, Some(100), 5, 5_000),
        ])
    }
}

impl PoolTypes {
    pub fn fee_rate(&self, id: u8) -> FeeRate {
        self.0[usize::from(id)].rate
    }

    /// The curve for a pair whose coins have these decimals.
    pub fn curve(&self, id: u8, decimals: [u8; 2]) -> Curve {
        self.0[usize::from(id)].amp.map_or(Curve::ConstantProduct, |amp| Curve::Stable { amp, decimals })
    }

    pub fn describe(&self, id: u8) -> PoolType {
        let StoredType { name, amp, rate, is_disabled } = self.0[usize::from(id)].clone();
        PoolType {
            name,
            amp,
            fee_bps: rate.total_bps,
            protocol_share_bps: rate.protocol_share_bps,
            is_disabled,
        }
    }

    pub fn describe_all(&self) -> Vec<PoolType> {
        (0..).take(self.0.len()).map(|id| self.describe(id)).collect()
    }

    pub fn id_of(&self, name: &str) -> Result<u8, AmmError> {
        let names = || self.0.iter().map(|known| known.name.as_str());
        let unknown = || invalid(format!("the pool types are {}", Vec::from_iter(names()).join(", ")));
        (0..).zip(names()).find(|&(_, known)| known == name).map(|(id, _)| id).ok_or_else(unknown)
    }

    /// The type for a new pool, by default the constant product.
    pub fn id_for_new_pool(&self, name: Option<&str>) -> Result<u8, AmmError> {
        let id = self.id_of(name.unwrap_or(CONSTANT_PRODUCT))?;
        match &self.0[usize::from(id)] {
            StoredType { name, is_disabled: true, .. } => Err(invalid(format!("{name} takes no new pools"))),
            _ => Ok(id),
        }
    }

    /// Adds a type, or changes the fees of the type of that name.
    pub fn set(&mut self, pool_type: PoolType) -> Result<(), AmmError> {
        let new = checked(pool_type)?;
        let is_full = self.0.len() == MAX_POOL_TYPES;
        match self.0.iter_mut().find(|known| known.name == new.name) {
            Some(known) if known.amp != new.amp => {
                // A new curve would move the price of every pool of the type, at their providers' cost.
                return Err(invalid("a type's curve cannot change; add another type"));
            }
            Some(known) => *known = new,
            None if is_full => return Err(invalid(format!("there may be {MAX_POOL_TYPES} pool types"))),
            None => self.0.push(new),
        }
        Ok(())
    }
}

fn checked(pool_type: PoolType) -> Result<StoredType, AmmError> {
    let PoolType { name, amp, fee_bps, protocol_share_bps, is_disabled } = pool_type;
    let is_plain =
        name.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_');
    if !is_plain || !(1..=MAX_TYPE_NAME_BYTES).contains(&name.len()) {
        return Err(invalid(format!(
            "a name has 1 to {MAX_TYPE_NAME_BYTES} small letters, digits and underscores"
        )));
    }
    if amp.is_some_and(|amp| !(1..=MAX_AMP).contains(&amp)) {
        return Err(invalid(format!("amp must be 1 to {MAX_AMP}")));
    }
    for (fee_bps, maximum_bps) in [(fee_bps, MAX_FEE_BPS), (protocol_share_bps, BPS)] {
        if fee_bps > maximum_bps {
            return Err(AmmError::FeeTooHigh { fee_bps, maximum_bps });
        }
    }
    Ok(StoredType { name, amp, rate: FeeRate { total_bps: fee_bps, protocol_share_bps }, is_disabled })
}

fn invalid(problem: impl Into<String>) -> AmmError {
    AmmError::InvalidPoolType(problem.into())
}
