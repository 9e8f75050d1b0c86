import type { HostedTable } from "../cpu/hosted-cpu.js";
import { hostedBinaryFloating } from "./floating/binary/hosted.js";
import { decimalFloating } from "./floating/decimal.js";
import { decimalConversions } from "./floating/decimal-convert.js";
import { hexadecimalFloating } from "./floating/hexadecimal.js";
import { radixConversions } from "./floating/radix.js";
import { hostedVectorFloating } from "./floating/vector/hosted.js";
import { vectorDecimals } from "./vector/decimal.js";

/** The hosted instructions without the coprocessor's, whose ciphers take long to load. */
export const hostedArithmetic: HostedTable = {
  ...hostedBinaryFloating,
  ...hexadecimalFloating,
  ...decimalFloating,
  ...decimalConversions,
  ...radixConversions,
  ...vectorDecimals,
  ...hostedVectorFloating,
};
