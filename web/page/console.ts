import { effect } from "@preact/signals";
import { FitAddon } from "@xterm/addon-fit";
import { type ITheme, Terminal } from "@xterm/xterm";
import { isDark } from "./navigation.js";

const ANSI_NAMES = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

function themeOf(background: string, foreground: string, selection: string, colours: string): ITheme {
  const ansi = colours.split(" ").flatMap((colour, index) => {
    const name = ANSI_NAMES[index];
    return [name, `bright${name[0].toUpperCase()}${name.slice(1)}`].map((key) => [key, colour]);
  });
  const base = { background, foreground, cursor: foreground, cursorAccent: background, selectionBackground: selection };
  return { ...base, ...Object.fromEntries(ansi) };
}

const LIGHT = themeOf(
  "#ffffff",
  "#1c2128",
  "#c8dbf8",
  "#57606a #c0342b #1a7f37 #8a6400 #2458b3 #8545c4 #0f7b86 #6e7781",
);
const DARK = themeOf(
  "#14171c",
  "#d7dde5",
  "#2c4468",
  "#6e7781 #f2807a #6cc783 #dcb860 #7fb0f7 #c79cf2 #5cc8d0 #d7dde5",
);

/** A guest takes this width for granted, so a narrow pane gets smaller letters. */
const COLUMNS = 80;
const FontSize = { usual: 13, least: 10 } as const;

/** A guest's console. Shift+Escape takes the keyboard out of it. */
export class Console {
  readonly element = Object.assign(document.createElement("div"), { className: "console" });
  private readonly terminal = new Terminal({
    convertEol: true,
    scrollback: 5000,
    fontSize: FontSize.usual,
    lineHeight: 1.15,
    cursorInactiveStyle: "outline",
    // A guest's links stay text.
    linkHandler: { activate: () => {} },
  });
  private wantsFocus = false;

  constructor(label: string, type: (text: string) => void) {
    const { terminal, element } = this;
    const fit = new FitAddon();
    Object.assign(element, { role: "group", ariaLabel: label });
    terminal.loadAddon(fit);
    terminal.onData(type);
    terminal.attachCustomKeyEventHandler(({ key, shiftKey, ctrlKey }) => {
      if (key === "Escape" && shiftKey) leave(element);
      const isClipboardKey = ctrlKey && (key === "v" || (key === "c" && terminal.hasSelection()));
      return !(key === "Escape" && shiftKey) && !isClipboardKey;
    });
    effect(() => {
      terminal.options.theme = isDark() ? DARK : LIGHT;
    });
    new ResizeObserver(() => {
      if (element.clientHeight === 0) return;
      if (!terminal.element) {
        terminal.options.fontFamily = getComputedStyle(element).fontFamily;
        terminal.open(element);
      }
      for (let size: number = FontSize.usual; size >= FontSize.least; size--) {
        terminal.options.fontSize = size;
        if ((fit.proposeDimensions()?.cols ?? COLUMNS) >= COLUMNS) break;
      }
      fit.fit();
      if (this.wantsFocus) this.focus();
    }).observe(element);
  }

  /** Settles once it has been shown. */
  write(output: Uint8Array | string): Promise<void> {
    return new Promise((resolve) => this.terminal.write(output, resolve));
  }

  clear(): void {
    // As a control sequence, it waits for what was written before.
    this.terminal.write("\x1bc");
  }

  focus(): void {
    this.wantsFocus = !this.terminal.element;
    this.terminal.focus();
  }
}

/** Gives the keyboard to the tab above a terminal, which takes the Tab key for itself. */
export const leave = (terminal: Element): void =>
  terminal.closest(".part")?.querySelector<HTMLElement>('[role="tab"][aria-selected="true"]')?.focus();
