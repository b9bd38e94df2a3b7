mod liquidity;
mod pools;
mod swap;
