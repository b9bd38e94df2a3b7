//! Compares the handling of runes with reference values from another implementation.

use bitcoin::absolute::LockTime;
use bitcoin::transaction::Version;
use bitcoin::{Amount, ScriptBuf, Transaction, TxOut};
use ordinals::{Artifact, Edict, Runestone};
use runeway_tests::coin;
use runeway_tx::{Coins, allocate};
use serde_json::Value;

use super::{amount, cases};

fn coins<'a>(maps: impl IntoIterator<Item = &'a Value>) -> Coins {
    let entries = maps.into_iter().flat_map(|map| map.as_object().unwrap());
    Coins::sum(entries.map(|(id, value)| coin(id.parse().unwrap(), amount(value)))).unwrap()
}

fn runestone(value: &Value) -> ScriptBuf {
    let edict = |edict: &Value| Edict {
        id: edict["id"].as_str().unwrap().parse().unwrap(),
        amount: amount(&edict["amount"]),
        output: edict["output"].as_u64().unwrap() as u32,
    };
    let edicts = value["edicts"].as_array().unwrap().iter().map(edict).collect();
    let pointer = value["pointer"].as_u64().map(|pointer| pointer as u32);
    Runestone { edicts, pointer, ..Runestone::default() }.encipher()
}

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn allocation_agrees_with_every_case() {
    for case in cases("runes", &[]) {
        let mut runestone = Some(&case["runestone"]).filter(|value| !value.is_null()).map(runestone);
        let output = |is_op_return: &Value| TxOut {
            value: Amount::ZERO,
            script_pubkey: match is_op_return.as_bool().unwrap() {
                true => runestone.take().unwrap_or_else(|| ScriptBuf::new_op_return([])),
                false => ScriptBuf::new().to_p2wsh(),
            },
        };
        let output = case["op_return"].as_array().unwrap().iter().map(output).collect();
        let tx = Transaction { version: Version::TWO, lock_time: LockTime::ZERO, input: vec![], output };
        let artifact = Runestone::decipher(&tx);

        let allocation = allocate(&tx, artifact.as_ref(), &coins(case["inputs"].as_array().unwrap()));

        let (id, expect) = (&case["id"], &case["expect"]);
        let outputs: Vec<Coins> =
            expect["outputs"].as_array().unwrap().iter().map(|map| coins([map])).collect();
        assert_eq!(matches!(artifact, Some(Artifact::Cenotaph(_))), expect["cenotaph"], "{id}");
        assert_eq!((allocation.outputs, allocation.burned), (outputs, coins([&expect["burned"]])), "{id}");
    }
}
