//! Key files, and keys where they do not belong.

use crate::harness::*;

#[test]
fn a_key_file_is_private_never_replaced_and_never_quoted() {
    let devnet = Devnet::new();
    let address = devnet.json("new-key key")["address"].clone();
    let key = std::fs::read_to_string(devnet.path("key")).unwrap();
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&devnet.path("key").metadata().unwrap()) & 0o777, 0o600);
    devnet.assert_fails("new-key key", 2, "exists");
    devnet.write("saved", utf16(&format!("# mine\n{key}")));
    assert_eq!(devnet.json("balance --key saved")["addresses"][0], address);

    // BIP-173's example is the address of the key 1.
    devnet.write("one", format!("wpkh({:064})", 1));
    assert!(devnet.text("balance --key one").starts_with("bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7k"));
    devnet.write("cut", &key[..40]);
    assert!(
        !String::from_utf8_lossy(&devnet.answering("balance --key cut", "").stderr).contains(&key[5..20])
    );
    devnet.json("new-key main --network mainnet");
    devnet.assert_fails("balance --key main", 2, "not for regtest");
}

#[test]
fn an_address_chooses_the_key_of_a_seed_phrase() {
    let devnet = Devnet::new();
    devnet.write("seed", format!("{}about\n", "abandon ".repeat(11)));
    // BIP-49's test vector.
    let wallet = "--key seed --address 2Mww8dCYPUpKHofjgcXcBCEGmniw9CoaiD2";
    devnet.json(&format!("faucet 0.1 BTC {wallet}"));
    devnet.assert_fails("swap 0.01 BTC for runeway.gold --key seed -y", 2, "choose with --address");
    let bought =
        amount_of(&devnet.send(&format!("swap 0.01 BTC for runeway.gold {wallet}"))["received"], GOLD);
    assert!(bought > 9_000);
    assert_eq!(amount_of(&devnet.json(&format!("balance {wallet}"))["balance"], GOLD), bought);
}

#[test]
fn a_key_in_the_wrong_place_is_never_shown() {
    let devnet = Devnet::new();
    let seed = format!("{}about", "abandon+".repeat(11));
    for secret in ["cULrpoZGXiuC19Uhvykx7NugygA3k86b3hmdCeyvHYQZSxojGyXJ", &"d1".repeat(32), &seed] {
        devnet.write("secret", secret.replace('+', " "));
        for line in [
            "balance --key @",
            "balance --key tr(@)",
            "balance --address @",
            "balance @",
            "balance --utxos @",
            "balance --utxos secret",
            "submit secret",
            "pools @",
            "mine @",
            "quote --market secret --from A --to B --in 1",
            "swap 0.01 BTC for runeway.gold --affiliate @",
        ] {
            let output = devnet.answering(&line.replace('@', secret), "");
            let errors = String::from_utf8_lossy(&output.stderr).to_lowercase();
            let piece = secret[8..28].replace('+', " ").to_lowercase();
            assert!(output.status.code() == Some(2) && !errors.contains(&piece), "{line}: {errors}");
        }
    }
}
