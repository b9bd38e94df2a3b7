import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

const devnet = process.env.RUNEWAY_URL ?? "http://127.0.0.1:4943";

export default defineConfig({
  base: "./",
  plugins: [react()],
  // One flat folder, as the devnet serves it.
  build: { assetsDir: "", emptyOutDir: true, chunkSizeWarningLimit: 1_000 },
  server: { proxy: { "/api": devnet, "/config.json": devnet, "/utxo-status": devnet } },
});
