// Each jump out of a region has a link: a place in its module's own table, which holds the function that it usually
// leads to. The host can then start on that function while it is still looking the target up, which only confirms it.
import { routine } from "../cpu/core-routine.js";
import { Latch, LINK_RECORDS } from "../cpu/cpu-block.js";
import { forCpuBlock, read, write } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { LinkRecord } from "../storage/jump-cache.js";
import { forPageSizeOf, pageOf } from "../storage/page-size.js";
import { block, type I32, type I64, i32, jump, load, rarely, returns, store, when } from "../wasm/index.js";
import { globalAt, setTableEntry, tableEntry } from "../wasm/instance-state.js";
import type { ModuleFunction } from "../wasm/module.js";
import { Routine } from "../wasm/routine.js";
import { jumpIn, regionType, startJump, translatedWordAt } from "./dispatch.js";
import { completeStub, distanceInStub, targetOfStub } from "./linkage-stubs.js";
import { LINK_GLOBALS, SLOT_SHIFT, STUB_ENTRY, TRANSLATED, UNWOUND } from "./protocol.js";

/** Linking takes as long as some hundred jumps. A prime, so that every jump of a loop gets its turn. */
const MISSES_FOR_LINK = 509;

const functionInSlot = routine("functionInSlot", ["i32"], "funcref", tableEntry);

const enterBySlot = routine("enterBySlot", regionType.parameters, "i64", (page, depth, word) =>
  regionType.tailCallIndirect(word.shrU(SLOT_SHIFT), page, depth, word),
);

/** Writes the function that does what `jumpIn` does, through a link. */
class LinkedJumpWriter {
  private readonly record: I32;
  private readonly owner: I32;

  constructor(
    private readonly bank: number,
    private readonly isDirect: boolean,
    private readonly address: I64,
    private readonly depth: I32,
    private readonly link: I32,
  ) {
    const [records, owner] = LINK_GLOBALS.map((_, index) => globalAt(index));
    this.record = records.add(link.shl(Math.log2(LinkRecord.size)));
    this.owner = owner;
  }

  write(): void {
    // The stamp stands only for the program's translations.
    if (this.bank === 0) block((missed) => this.byRecord(() => jump(missed)));
    const word = this.wordAt(this.address);
    if (this.isDirect) block((plain) => this.throughStub(word, () => jump(plain)));
    this.afterLookup(this.address, word, i32(0));
  }

  private hasOtherOwner(): I32 {
    return load("i32", this.record, LinkRecord.owner).ne(this.owner);
  }

  private payForJump(target: I64): void {
    rarely(startJump(target, this.bank).or(this.depth).ltS(0), () => returns(UNWOUND));
  }

  private byRecord(missed: () => void): void {
    const { record, address } = this;
    const enter = (target: I64): void => {
      this.payForJump(target);
      regionType.tailCallIndirect(this.link, pageOf(target), this.depth, load("i32", record, LinkRecord.word));
    };
    rarely(load("i64", record, LinkRecord.asked).ne(address), missed);
    rarely(load("i32", record, LinkRecord.stamp).ne(read(Latch.jumpStamp)), missed);
    rarely(this.hasOtherOwner(), missed);
    if (this.isDirect) {
      const distance = load("i32", record, LinkRecord.stubDistance);
      when(distance, () => {
        const target = load("i64", record, LinkRecord.reached);
        rarely(targetOfStub(address, distance, missed).ne(target), missed);
        completeStub(address, target);
        enter(target);
      });
    }
    enter(address);
  }

  private wordAt(target: I64): I32 {
    return translatedWordAt(target, this.bank, () => jumpIn[this.bank].tailCall(target, this.depth));
  }

  private throughStub(word: I32, plain: () => void): void {
    const { address } = this;
    when(word.and(TRANSLATED - 1).ne(STUB_ENTRY), plain);
    const distance = distanceInStub(address, plain);
    rarely(distance.isZero(), plain);
    const target = targetOfStub(address, distance, plain);
    completeStub(address, target);
    this.afterLookup(target, this.wordAt(target), distance);
  }

  private afterLookup(target: I64, word: I32, stubDistance: I32): void {
    const { record, depth, link } = this;
    this.payForJump(target);
    when(load("i32", record, LinkRecord.word).xor(word).geU(TRANSLATED).or(this.hasOtherOwner()), () => {
      const misses = read(Latch.missesUntilLink).sub(1);
      write(Latch.missesUntilLink, misses);
      when(misses.geS(0), () => enterBySlot.tailCall(pageOf(target), depth, word));
      write(Latch.missesUntilLink, MISSES_FOR_LINK - 1);
      setTableEntry(link, functionInSlot.call(word.shrU(SLOT_SHIFT)));
      store("i32", record, LinkRecord.owner, this.owner);
    });
    store("i64", record, LinkRecord.asked, this.address);
    // No stamp is odd, so the program cannot follow a record into millicode.
    store("i32", record, LinkRecord.stamp, read(Latch.jumpStamp).or(this.bank));
    store("i32", record, LinkRecord.word, word);
    store("i32", record, LinkRecord.stubDistance, stubDistance);
    store("i64", record, LinkRecord.reached, target);
    regionType.tailCallIndirect(link, pageOf(target), depth, word);
  }
}

/** Takes an address, the call depth that is left and a link's number. */
class LinkedJump extends Routine<readonly ["i64", "i32", "i32"], "i64"> {
  readonly isLocal = true;

  /** Without a mode, it finds the size of pages as it runs. */
  constructor(name: string, bank: number, mode?: number) {
    const isDirect = mode !== undefined && !(mode & Mode.Paged);
    super(name, ["i64", "i32", "i32"], "i64", (...operands) =>
      forPageSizeOf(mode, () => new LinkedJumpWriter(bank, isDirect, ...operands).write()),
    );
  }
}

const toMillicode = new LinkedJump("linkedJumpInMillicode", 1);
const toProgram = new LinkedJump("linkedJumpInProgram", 0, Mode.Paged);
const toS370Program = new LinkedJump("linkedJumpInS370Program", 0, Mode.Paged | Mode.S370);
const toDirectProgram = new LinkedJump("linkedJumpInDirectProgram", 0, Mode.Amode64);

function programJumpFor(mode: number): LinkedJump {
  if (mode & Mode.S370) return toS370Program;
  return mode & Mode.Paged ? toProgram : toDirectProgram;
}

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
    const jump = bank ? toMillicode : programJumpFor(mode);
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
