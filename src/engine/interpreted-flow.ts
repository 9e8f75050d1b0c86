// Where an interpreter goes after an instruction that does not simply lead to the next in its page.
import { CODE_TABLE_HEAT, Latch, Space } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { RUnit } from "../cpu/r-unit.js";
import { pageSize } from "../storage/page-size.js";
import { cases, type I32, type I64, load, returns, select, store, when } from "../wasm/index.js";
import { isHot, jumpIn } from "./dispatch.js";
import { codeWordAddress, noteNeighbour, noteTarget } from "./profiling.js";
import { Action, INTERPRETATION_COST, TRANSLATED, UNWOUND } from "./protocol.js";

/** Where the program goes on after MCEND, for the frame that entered millicode. */
export const resumedAddress = (address: I64): I64 => select(read(Latch.redispatch), address.like(UNWOUND), address);

export class InterpretedFlow {
  constructor(
    private readonly bank: I32,
    private readonly codeTable: I32,
    private readonly depth: I32,
  ) {}

  /** Gives the budget and the page's heat a number of instructions. */
  charge(count: I32): void {
    const { codeTable } = this;
    write(Latch.budget, read(Latch.budget).sub(count.mul(INTERPRETATION_COST)));
    store("i32", codeTable, CODE_TABLE_HEAT, load("i32", codeTable, CODE_TABLE_HEAT).add(count));
  }

  /** After `charge`. `stay` goes on at an address in the same page. Nothing follows this. */
  follow(action: I32, address: I64, length: I32, stay: (address: I64) => void): void {
    const { bank, codeTable, depth } = this;
    const inPage = (other: I64): I32 => other.xor(address).ltU(pageSize().zeroExtend());
    const next = address.add(length.zeroExtend()).and(read(Latch.addressMasks, bank.add(Space.ProgramInstructions)));
    const target = read(RUnit.IA, bank);
    const goTo = (to: I64): void =>
      when(
        bank,
        () => jumpIn[1].tailCall(to, depth),
        () => jumpIn[0].tailCall(to, depth),
      );
    const call = (callee: 0 | 1) => (): void => {
      const returned = jumpIn[callee].call(read(RUnit.IA, callee), depth.sub(1));
      when(returned.ne(next), () => returns(returned));
      goTo(next);
    };
    const goOn = (to: I64): void => {
      when(inPage(to).isZero(), () => noteNeighbour.call(codeTable, address, to));
      goTo(to);
    };
    const jumpToTarget = (): void => {
      when(inPage(target), () =>
        when(target.hasNone(1), () => {
          // Leaving only where a loop goes round keeps chance arrivals from looking like ways in.
          const mayStay = target.gtU(address).or(read(Latch.budget).geS(0).and(isHot(codeTable).isZero()));
          when(load("i32", codeWordAddress(codeTable, target)).ltU(TRANSLATED).and(mayStay), () => stay(target));
        }),
      );
      goOn(target);
    };
    const jumpByRegister = (): void => {
      const isBased = length
        .ne(2)
        .and(inPage(target))
        .and(inPage(address.add(2)));
      when(isBased, () => when(noteTarget(codeTable, address, target), jumpToTarget));
      goOn(target);
    };
    const byAction: Record<keyof typeof Action, () => void> = {
      Next: () => goOn(next),
      Jump: jumpToTarget,
      ComputedJump: jumpByRegister,
      Call: call(0),
      Return: () => returns(target),
      Redispatch: () => returns(UNWOUND),
      EnterMillicode: call(1),
      EndMillicode: () => returns(resumedAddress(read(RUnit.IA))),
    };
    cases(
      action,
      Object.keys(Action).map((name) => byAction[name as keyof typeof Action]),
    );
  }
}
