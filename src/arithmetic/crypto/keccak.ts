// The absorbing half of the sponge of FIPS 202. Lane (x, y) is the doubleword at x + 5y.
import { type I32, type I64, load, store } from "../../wasm/index.js";
import { inStepsOf, Kernel, KernelArea } from "./kernel.js";

const ROUNDS = 24;
const LANE_SIZE = 8;
const FIVE = [0, 1, 2, 3, 4];

const offsetOf = (x: number, y: number): number => KernelArea.state + LANE_SIZE * (x + 5 * y);

/** They come from a shift register. */
function roundConstants(): Uint8Array {
  const constants = new Uint8Array(ROUNDS * LANE_SIZE);
  let register = 1;
  for (let round = 0; round < ROUNDS; round++) {
    for (const bit of [0, 1, 3, 7, 15, 31, 63]) {
      constants[round * LANE_SIZE + (bit >> 3)] |= (register & 1) << (bit & 7);
      register = (register << 1) ^ (register & 0x80 ? 0x171 : 0);
    }
  }
  return constants;
}

function rhoAndPi(lanes: readonly I64[][]): I64[][] {
  const moved = lanes.map((column) => [...column]);
  for (let t = 0, x = 1, y = 0; t < 24; t++) {
    const lane = lanes[x][y].rotl((((t + 1) * (t + 2)) / 2) % 64);
    [x, y] = [y, (2 * x + 3 * y) % 5];
    moved[x][y] = lane;
  }
  return moved;
}

function writeRound(constant: I32): void {
  const lanes = FIVE.map((x) => FIVE.map((y) => load("i64", 0, offsetOf(x, y))));
  const parities = lanes.map((column) => column.reduce((sum, lane) => sum.xor(lane)));
  const afterTheta = lanes.map((column, x) => {
    const effect = parities[(x + 4) % 5].xor(parities[(x + 1) % 5].rotl(1));
    return column.map((lane) => lane.xor(effect));
  });
  const moved = rhoAndPi(afterTheta);
  for (const y of FIVE) {
    for (const x of FIVE) {
      const afterChi = moved[x][y].xor(moved[(x + 1) % 5][y].not().and(moved[(x + 2) % 5][y]));
      store("i64", 0, offsetOf(x, y), afterChi.xor(x + y === 0 ? load("i64", constant, KernelArea.constants) : 0));
    }
  }
}

/** Its parameter is the rate in bytes. */
export const keccakAbsorption: Kernel = new Kernel(
  "keccak",
  (length, rate) =>
    inStepsOf(rate, length, (block) => {
      inStepsOf(LANE_SIZE, rate, (lane) => {
        const input = load("i64", block.add(lane), KernelArea.data);
        store("i64", lane, KernelArea.state, load("i64", lane, KernelArea.state).xor(input));
      });
      inStepsOf(LANE_SIZE, ROUNDS * LANE_SIZE, writeRound);
    }),
  roundConstants,
);
