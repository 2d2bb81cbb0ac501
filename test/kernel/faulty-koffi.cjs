// Loaded before the server, to give it a machine with the fault that KOFFI_FAULT names.
const Module = require("node:module");

const PROT_EXEC = 4;

const FAULTS = {
  missing() {
    throw Object.assign(new Error("Cannot find module 'koffi'"), { code: "MODULE_NOT_FOUND" });
  },
  refused: (koffi) => ({
    ...koffi,
    load: (path) => ({
      func(signature) {
        const real = koffi.load(path).func(signature);
        return (...args) => (signature.includes("mprotect") && args[2] & PROT_EXEC ? -1 : real(...args));
      },
    }),
  }),
  /** The processor names its features truly, and then does nothing on the heap. */
  wrong(koffi) {
    let isHeap = false;
    return {
      ...koffi,
      address(buffer) {
        isHeap = buffer.byteLength > 16;
        return koffi.address(buffer);
      },
      decode(...args) {
        const real = koffi.decode(...args);
        return (address) => isHeap || real(address);
      },
    };
  },
};

const { require: load } = Module.prototype;
Module.prototype.require = function (name) {
  if (name !== "koffi") return load.call(this, name);
  return FAULTS[process.env.KOFFI_FAULT](process.env.KOFFI_FAULT === "missing" || load.call(this, name));
};
