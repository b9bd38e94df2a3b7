mod given_path;
mod wallets;
