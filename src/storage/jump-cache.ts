// Remembers the code table's word for the targets of the program's recent jumps, which spares them the TLB and that
// table. An entry holds only while the stamp does, which stands for a context, a mode and an epoch.
import { routine } from "../cpu/core-routine.js";
import { JUMP_CACHE_SIZE, Latch, LINK_RECORD_SIZE, LINK_RECORDS } from "../cpu/cpu-block.js";
import { addressOf, read, write } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { fillMemory, type I32, type I64, load, rarely, store } from "../wasm/index.js";

const Entry = { address: 0, stamp: 8, word: 12, size: 16 } as const;
/** The same for one jump of translated code. Its owner has the word's function in its own table, whatever the stamp. */
export const LinkRecord = {
  asked: 0,
  stamp: 8,
  word: 12,
  owner: 16,
  /** Not zero if the jump passes through a linkage stub. The word is then that of the address that it reaches. */
  stubDistance: 20,
  reached: 24,
  size: LINK_RECORD_SIZE,
} as const;
const Stamp = { modeBits: 0xfff, s370Shift: 12, contextShift: 13, epoch: 1 << 18 } as const;

/** Functions start on doublewords, so each of those has an entry. */
const entryFor = (address: I64): I32 =>
  addressOf(Latch.jumpCache).add(
    address
      .low()
      .shl(1)
      .and(JUMP_CACHE_SIZE - Entry.size),
  );

/** `missed` must not come back. */
export function recallJump(address: I64, missed: () => void): I32 {
  const entry = entryFor(address);
  rarely(address.ne(load("i64", entry, Entry.address)), missed);
  rarely(read(Latch.jumpStamp).ne(load("i32", entry, Entry.stamp)), missed);
  return load("i32", entry, Entry.word);
}

/** Only for translated code, and by a translation that the TLB may keep. */
export function rememberJump(address: I64, word: I32): void {
  const entry = entryFor(address);
  store("i64", entry, Entry.address, address);
  store("i32", entry, Entry.stamp, read(Latch.jumpStamp));
  store("i32", entry, Entry.word, word);
}

export function stampJumps(contextNumber: I32, mode: I32): void {
  const setting = mode
    .and(Stamp.modeBits)
    .or(mode.hasAny(Mode.S370).shl(Stamp.s370Shift))
    .or(contextNumber.shl(Stamp.contextShift));
  write(Latch.jumpStamp, read(Latch.jumpStamp).and(-Stamp.epoch).or(setting));
}

/** After a purge that may concern translated code, or a change to a code table. */
export const forgetJumps = routine("forgetJumps", [], undefined, () => {
  const stamp = read(Latch.jumpStamp).add(Stamp.epoch);
  write(Latch.jumpStamp, stamp);
  rarely(stamp.ltU(Stamp.epoch), () => {
    fillMemory(addressOf(Latch.jumpCache), 0, JUMP_CACHE_SIZE);
    fillMemory(addressOf(Latch.linkRecords), 0, LINK_RECORDS * LINK_RECORD_SIZE);
  });
});
