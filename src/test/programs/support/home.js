// A scratch home folder, and programs that run in it with an otherwise empty environment.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { Child, eventually, ROOT, scratchFolder } from "../../e2e/support/processes.js";

export const PROGRAMS = join(ROOT, "src/test/programs");
const SECONDS_FOR_A_COMMAND = 120;

/** It only notes the URL, which the test then visits. */
const BROWSER_SCRIPT = `#!/bin/sh
printf %s "$1" >"$HOME/opening" && mv "$HOME/opening" "$HOME/opened"
`;

const quoted = (word) => `'${word.replaceAll("'", `'\\''`)}'`;

class Program extends Child {
  get text() {
    return stripVTControlCharacters(this.output);
  }

  /** Waits for the exit status 0, and returns what was printed. */
  async succeeds() {
    await eventually(
      () => this.ended,
      () => `the end of a program that printed:\n${this.text}`,
      SECONDS_FOR_A_COMMAND,
    );
    assert.equal(await this.exited, 0, this.text);
    return this.text;
  }

  shows(pattern) {
    return eventually(
      () => this.text.match(pattern),
      () => `${pattern} in:\n${this.text.slice(-6000)}`,
      SECONDS_FOR_A_COMMAND,
    );
  }

  type(keys) {
    this.process.stdin.write(keys);
  }
}

export class Home {
  folder = scratchFolder();
  /** Programs start here, as in a user's project. */
  project = join(this.folder, "project");
  #programs = [];

  constructor(env = {}) {
    const bin = join(this.folder, "bin");
    mkdirSync(this.project);
    this.write("bin/xdg-open", BROWSER_SCRIPT, 0o755);
    this.env = {
      HOME: this.folder,
      TMPDIR: this.folder,
      PATH: [bin, join(PROGRAMS, "node_modules/.bin"), dirname(process.execPath), "/usr/bin", "/bin"].join(":"),
      BROWSER: join(bin, "xdg-open"),
      ...env,
    };
  }

  /** Content that is not a string is written as JSON. */
  write(path, content, mode) {
    const file = join(this.folder, path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, typeof content === "string" ? content : JSON.stringify(content), { mode });
  }

  start(command, ...args) {
    return this.#spawn(command, args, this.env, "ignore");
  }

  /** For a program that asks questions, or signs in only when a person is there. */
  startInTerminal(...words) {
    const line = `stty cols 200 rows 50 && exec ${words.map(quoted).join(" ")}`;
    const env = { ...this.env, TERM: "xterm-256color" };
    return this.#spawn("script", ["--quiet", "--return", "--command", line, "/dev/null"], env, "pipe");
  }

  run(command, ...args) {
    return this.start(command, ...args).succeeds();
  }

  /** Waits until a program opens the browser, and returns the URL. */
  async openedUrl() {
    const file = join(this.folder, "opened");
    await eventually(
      () => existsSync(file),
      () => `a browser to be opened by a program that printed:\n${this.#programs.at(-1)?.text.slice(-6000)}`,
      SECONDS_FOR_A_COMMAND,
    );
    const url = readFileSync(file, "utf8");
    rmSync(file);
    return url;
  }

  stopPrograms() {
    for (const program of this.#programs) program.process.kill("SIGKILL");
  }

  #spawn(command, args, env, stdin) {
    const program = new Program(command, args, {}, { env, cwd: this.project, stdio: [stdin, "pipe", "pipe"] });
    this.#programs.push(program);
    return program;
  }
}
