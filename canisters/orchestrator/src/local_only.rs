//! Anyone can mint coins and rewrite blocks here, so this canister must never face real funds.

/// The BLS key that ends the DER encoding of the public Internet Computer's root key.
const PUBLIC_ROOT_KEY: &str = "814c0e6ec71fab583b08bd81373c255c3c371b2e84863c98a4f1e08b74235d14\
                               fb5d9c0cd546d9685f913a0c0b2cc5341583bf4b4392e467db96d65b9bb4cb71\
                               7112f8472e0d5a4d14505ffd7484b01291091c5f87b98883463f98091a0baaae";

pub fn refuse_public_network() {
    if const_hex::encode(ic_cdk::api::root_key()).ends_with(PUBLIC_ROOT_KEY) {
        ic_cdk::trap("this stand-in for REE runs on local networks only");
    }
}
