// The same bits on every host, unlike Math.exp, Math.log and **. Valid inside a scope.
import { kernels } from "./instance";

export const exp = (x: number): number => kernels.exp(x);
export const log = (x: number): number => kernels.log(x);
export const pow = (base: number, exponent: number): number => kernels.pow(base, exponent);
