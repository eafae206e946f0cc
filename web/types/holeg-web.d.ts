// The part of wasm-bindgen's generated module that boot.js uses.
export default function start(options: { module_or_path: Response }): Promise<unknown>;
