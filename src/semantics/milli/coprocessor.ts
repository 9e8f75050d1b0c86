// The cipher coprocessor. COPRUN passes up to a page of bytes through one of its steps.
import { bytesToNumberBE, numberToBytesBE } from "@noble/ciphers/utils";
import { shake256 } from "@noble/hashes/sha3";
import { randomBytes } from "@noble/hashes/utils";
import { AES_BLOCK_SIZE, aes, type BlockCipher, DEA_BLOCK_SIZE, dea } from "../../arithmetic/crypto/block-ciphers.js";
import * as modes from "../../arithmetic/crypto/cipher-modes.js";
import { type Digest, galoisHash, keccak, sha1, sha256, sha512 } from "../../arithmetic/crypto/digests.js";
import { advanceDrng, DRNG_BLOCK_SIZE, DRNG_STATE_SIZE, drngBlock, seedDrng } from "../../arithmetic/crypto/drng.js";
import { wrapKey } from "../../arithmetic/crypto/key-wrapping.js";
import { concatBytes, equalBytes } from "../../bytes.js";
import { PAGE_SIZE } from "../../cpu/cpu-block.js";
import type { HostedAddress, HostedCpu, HostedFields, HostedTable } from "../../cpu/hosted-cpu.js";
import { ProgramException } from "../../cpu/program-exception.js";
import { RUnit, type RUnitRegister } from "../../cpu/r-unit.js";
import {
  type CoprocessorCommand,
  CoprocessorStep,
  parseCoprocessorCommand,
} from "../../millicode/coprocessor-command.js";

const SYSTEM_AREA_BASE = 0;
const WRAPPING_KEY_SIZES = { [DEA_BLOCK_SIZE]: 24, [AES_BLOCK_SIZE]: 32 } as Record<number, number>;

/** The last key's schedule, because a program usually goes on with the same key. */
let scheduled: { key: Uint8Array; cipher: BlockCipher } | undefined;

/** One execution of COPRUN. */
class Run {
  readonly command: CoprocessorCommand;
  readonly length: number;

  constructor(
    readonly cpu: HostedCpu,
    readonly fields: HostedFields,
  ) {
    this.command = parseCoprocessorCommand(cpu.get(RUnit.COPCMD));
    this.length = Number(cpu.gr(fields.r3));
    const wouldNeverEnd = this.command.step === CoprocessorStep.Keccak && this.command.blockSize === 0;
    if (this.length > PAGE_SIZE || wouldNeverEnd) cpu.raise(ProgramException.Specification);
  }

  private inSystemArea(register: RUnitRegister): HostedAddress {
    return this.cpu.addressIn(SYSTEM_AREA_BASE, this.cpu.get(register));
  }

  input(): Uint8Array {
    const { cpu, fields, length } = this;
    return length > 0 ? cpu.fetch(cpu.addressIn(fields.r2, cpu.gr(fields.r2)), length) : new Uint8Array();
  }

  output(bytes: Uint8Array): void {
    const { cpu, fields, length } = this;
    if (length > 0) cpu.store(cpu.addressIn(fields.r1, cpu.gr(fields.r1)), bytes.subarray(0, length));
  }

  withChain(size: number, update: (chain: Uint8Array) => void): void {
    const address = this.inSystemArea(RUnit.COPCHAIN);
    const chain = this.cpu.fetch(address, size);
    update(chain);
    this.cpu.store(address, chain);
  }

  cipher(keySize = this.command.keySize): BlockCipher {
    const { blockSize } = this.command;
    const key = this.cpu.fetch(this.inSystemArea(RUnit.COPKEY), keySize);
    if (!scheduled || scheduled.cipher.blockSize !== blockSize || !equalBytes(scheduled.key, key)) {
      scheduled = { key, cipher: blockSize === DEA_BLOCK_SIZE ? dea(key) : aes(key) };
    }
    return scheduled.cipher;
  }

  get direction(): modes.Direction {
    return this.command.decrypts ? "decrypt" : "encrypt";
  }

  /** Gives the transformed input. */
  through(mode: (run: modes.CipherRun) => void, chainSize = this.command.blockSize): Uint8Array {
    const data = this.input();
    this.withChain(chainSize, (chain) => mode({ cipher: this.cipher(), direction: this.direction, chain, data }));
    return data;
  }

  absorb(digest: Digest): void {
    this.withChain(digest.stateSize, (state) => digest.absorb(state, this.input()));
  }
}

type Step = (run: Run) => void;

const ciphering =
  (mode: (run: modes.CipherRun) => void): Step =>
  (run) =>
    run.output(run.through(mode));

const STEPS: Readonly<Record<keyof typeof CoprocessorStep, Step>> = {
  Ecb: ciphering(modes.electronicCodebook),
  Cbc: ciphering(modes.cipherBlockChaining),
  Mac: (run) => run.through(modes.cipherBlockChaining),
  Cfb: (run) => run.output(run.through((blocks) => modes.cipherFeedback(blocks, run.command.segmentSize))),
  Ofb: ciphering(modes.outputFeedback),
  Counter: (run) => run.output(run.through(modes.counterMode, run.length)),
  GaloisCounter: ciphering(modes.galoisCounter),
  Xts: ciphering(modes.tweakedCodebook),
  Prng: ciphering(modes.pseudorandom),
  Wrap(run) {
    const key = run.input();
    wrapKey(run.cipher(WRAPPING_KEY_SIZES[run.command.blockSize]), run.direction, key);
    run.output(key);
  },
  AdvanceTweak(run) {
    const input = run.input();
    const bitsLeft = Math.max(0, 8 * AES_BLOCK_SIZE - input[input.length - 1]);
    const blocks = BigInt.asUintN(bitsLeft, bytesToNumberBE(input.subarray(0, AES_BLOCK_SIZE)));
    run.withChain(AES_BLOCK_SIZE, (tweak) => modes.advanceTweak(tweak, blocks));
  },

  Sha1: (run) => run.absorb(sha1),
  Sha256: (run) => run.absorb(sha256),
  Sha512: (run) => run.absorb(sha512),
  Keccak: (run) => run.absorb(keccak(run.command.blockSize)),
  Ghash: (run) => run.absorb(galoisHash),

  Seed: (run) => run.withChain(DRNG_STATE_SIZE, (state) => seedDrng(state, run.input())),
  Generate(run) {
    const first = run.cpu.gr(run.fields.r2) / BigInt(DRNG_BLOCK_SIZE);
    const length = Math.ceil(run.length / DRNG_BLOCK_SIZE);
    run.withChain(DRNG_STATE_SIZE, (state) =>
      run.output(concatBytes(Array.from({ length }, (_, index) => drngBlock(state, first + BigInt(index))))),
    );
  },
  EndStream: (run) => run.withChain(DRNG_STATE_SIZE, advanceDrng),
  Random(run) {
    const { cpu, length } = run;
    const draws = cpu.get(RUnit.COPDRAWS);
    const seed = concatBytes([cpu.get(RUnit.CPUADDR), draws].map((value) => numberToBytesBE(value, 8)));
    run.output(cpu.isDeterministic ? shake256(seed, { dkLen: length }) : randomBytes(length));
    cpu.set(RUnit.COPDRAWS, draws + 1n);
  },
};

const STEPS_BY_NUMBER = new Map<number, Step>(
  Object.entries(CoprocessorStep).map(([name, number]) => [number, STEPS[name as keyof typeof CoprocessorStep]]),
);

export const coprocessor: HostedTable = {
  COPRUN(cpu, fields) {
    const run = new Run(cpu, fields);
    const step = STEPS_BY_NUMBER.get(run.command.step) ?? cpu.raise(ProgramException.Specification);
    step(run);
  },
};
