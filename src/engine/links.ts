// Each jump out of a region has a link: a place in its module's own table, which holds the function that it usually
// leads to. The host can then start on that function while it is still looking the target up, which only confirms it.
import { routine } from "../cpu/core-routine.js";
import { Latch, LINK_RECORDS } from "../cpu/cpu-block.js";
import { forCpuBlock, read, write } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { LinkRecord } from "../storage/jump-cache.js";
import { forPageSizeOf, pageOf } from "../storage/page-size.js";
import { block, type I32, type I64, jump, type Label, load, rarely, returns, store, when } from "../wasm/index.js";
import { globalAt, setTableEntry, tableEntry } from "../wasm/instance-state.js";
import type { ModuleFunction } from "../wasm/module.js";
import { Routine } from "../wasm/routine.js";
import { jumpIn, regionType, startJump, translatedWordAt } from "./dispatch.js";
import { LINK_GLOBALS, SLOT_SHIFT, TRANSLATED, UNWOUND } from "./protocol.js";

/** Linking takes as long as some hundred jumps. A prime, so that every jump of a loop gets its turn. */
const MISSES_FOR_LINK = 509;

const functionInSlot = routine("functionInSlot", ["i32"], "funcref", tableEntry);

const enterBySlot = routine("enterBySlot", regionType.parameters, "i64", (page, depth, word) =>
  regionType.tailCallIndirect(word.shrU(SLOT_SHIFT), page, depth, word),
);

function jumpByLink(bank: number, address: I64, depth: I32, link: I32): void {
  const [records, owner] = LINK_GLOBALS.map((_, index) => globalAt(index));
  const record = records.add(link.shl(Math.log2(LinkRecord.size)));
  const payForJump = (): void => rarely(startJump(address, bank).or(depth).ltS(0), () => returns(UNWOUND));
  const hasOtherOwner = (): I32 => load("i32", record, LinkRecord.owner).ne(owner);
  const recalled = (missed: Label): void => {
    rarely(load("i64", record, LinkRecord.address).ne(address), () => jump(missed));
    rarely(load("i32", record, LinkRecord.stamp).ne(read(Latch.jumpStamp)), () => jump(missed));
    rarely(hasOtherOwner(), () => jump(missed));
    payForJump();
    regionType.tailCallIndirect(link, pageOf(address), depth, load("i32", record, LinkRecord.word));
  };
  // The stamp stands only for the program's translations.
  if (bank === 0) block(recalled);

  const word = translatedWordAt(address, bank, () => jumpIn[bank].tailCall(address, depth));
  payForJump();
  when(load("i32", record, LinkRecord.word).xor(word).geU(TRANSLATED).or(hasOtherOwner()), () => {
    const misses = read(Latch.missesUntilLink).sub(1);
    write(Latch.missesUntilLink, misses);
    when(misses.geS(0), () => enterBySlot.tailCall(pageOf(address), depth, word));
    write(Latch.missesUntilLink, MISSES_FOR_LINK - 1);
    setTableEntry(link, functionInSlot.call(word.shrU(SLOT_SHIFT)));
    store("i32", record, LinkRecord.owner, owner);
  });
  store("i64", record, LinkRecord.address, address);
  store("i32", record, LinkRecord.stamp, read(Latch.jumpStamp));
  store("i32", record, LinkRecord.word, word);
  regionType.tailCallIndirect(link, pageOf(address), depth, word);
}

/** Does what `jumpIn` does. Takes the link's number last. */
class LinkedJump extends Routine<readonly ["i64", "i32", "i32"], "i64"> {
  readonly isLocal = true;

  constructor(name: string, bank: number, mode: number | undefined) {
    super(name, ["i64", "i32", "i32"], "i64", (...operands) =>
      forPageSizeOf(mode, () => jumpByLink(bank, ...operands)),
    );
  }
}

const FULL_PAGES = 0;
const inFullPages = [0, 1].map((bank) => new LinkedJump(`linkedJump${bank}`, bank, FULL_PAGES));
const inAnyPages = [0, 1].map((bank) => new LinkedJump(`linkedJumpInAnyPages${bank}`, bank, undefined));

/** The links of a module that is being written. */
export class Links {
  private made = 0;
  private readonly used = new Set<LinkedJump>();
  private readonly shared = new Map<object, Map<number, number>>();

  get count(): number {
    return Math.min(this.made, LINK_RECORDS);
  }

  /** For code in a mode that goes to the program (0) or to millicode (1). */
  jumpFor(mode: number, bank: number): LinkedJump {
    const jump = (mode & (Mode.S370 | Mode.Millicode) ? inAnyPages : inFullPages)[bank];
    this.used.add(jump);
    return jump;
  }

  /** Beyond the number of records, jumps share links, which is only slower. */
  private next(): number {
    return this.made++ % LINK_RECORDS;
  }

  /** Jumps that go the same distance from one page share a link. */
  linkFor(page: object, distance: number | undefined): number {
    if (distance === undefined) return this.next();
    const links = this.shared.get(page) ?? new Map<number, number>();
    this.shared.set(page, links);
    if (!links.has(distance)) links.set(distance, this.next());
    return links.get(distance) as number;
  }

  /** They are exported so that the archive can see when they have been optimised. */
  functions(cpuBlock: number): ModuleFunction[] {
    return [...this.used].map((jump) => ({
      name: jump.name,
      body: forCpuBlock(cpuBlock, () => jump.definition()) as ModuleFunction["body"],
      exported: true,
    }));
  }
}
