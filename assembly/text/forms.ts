// What the readers of numbers share.

// The forms met, as bits; bindings/text.ts has the same.
export const WHOLE = 1;
/** Such as 1.234, which could be thousands. */
export const AMBIGUOUS = 2;
export const FRACTION = 4;
export const SPELT = 8;

export const MINUS: u32 = 0x2d;
export const ZERO: u32 = 0x30;

/** 24 bytes of zeros and 24 of ones, from which masks of a cell's last bytes are loaded. */
export const KEEP = memory.data<i64>([0, 0, 0, -1, -1, -1]);
