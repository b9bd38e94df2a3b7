# The canisters find each other through the PUBLIC_CANISTER_ID variables that icp sets.
# The arguments here are a local network's, where the owner is the public operator key.
canisters:
  - name: orchestrator
    build:
      steps:
        - type: script
          commands:
            - scripts/build orchestrator
            - cp target/dist/orchestrator.wasm.gz "$ICP_WASM_OUTPUT_PATH"
  - name: amm
    build:
      steps:
        - type: script
          commands:
            - scripts/build amm
            - cp target/dist/amm.wasm.gz "$ICP_WASM_OUTPUT_PATH"
    init_args: &regtest >-
      (record { network = variant { regtest }; key_name = "key_1";
      owner = opt principal "7np4h-srji2-soh7t-dy37o-ty27v-xjyjt-6v6fc-qjatt-ho2qk-iw4pq-bae" })
  - name: lending
    build:
      steps:
        - type: script
          commands:
            - scripts/build lending
            - cp target/dist/lending.wasm.gz "$ICP_WASM_OUTPUT_PATH"
    init_args: *regtest
  - name: router
    build:
      steps:
        - type: script
          commands:
            - scripts/build router
            - cp target/dist/router.wasm.gz "$ICP_WASM_OUTPUT_PATH"
    init_args: >-
      (record { network = variant { regtest };
      owner = opt principal "7np4h-srji2-soh7t-dy37o-ty27v-xjyjt-6v6fc-qjatt-ho2qk-iw4pq-bae" })
  - name: vouchers
    build:
      steps:
        - type: script
          commands:
            - scripts/build vouchers
            - cp target/dist/vouchers.wasm.gz "$ICP_WASM_OUTPUT_PATH"
    init_args: *regtest

networks:
  - name: devnet
    mode: connected
    url: http://127.0.0.1:4943
    root-key: fetch

environments:
  - name: devnet
    network: devnet
  - name: testnet4
    network: ic
    canisters: [amm, lending, router, vouchers]
    init_args:
      amm: &testnet4 '(record { network = variant { testnet4 }; key_name = "test_key_1" })'
      lending: *testnet4
      vouchers: *testnet4
      router: "(record { network = variant { testnet4 } })"
  - name: ic
    network: ic
    canisters: [amm, lending, router, vouchers]
    init_args:
      amm: &mainnet '(record { network = variant { mainnet }; key_name = "key_1" })'
      lending: *mainnet
      vouchers: *mainnet
      router: "(record { network = variant { mainnet } })"
