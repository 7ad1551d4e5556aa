// A folder that keeps one database: an H2 file or, if the folder's name ends in -postgres, a PostgreSQL dump.
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { Gatehouse } from "../support/gatehouse.js";
import { startPostgres } from "../support/postgres.js";
import { E2E } from "../support/processes.js";
import { ENV } from "./deployment.js";

/**
 * Prepares a Gatehouse, not yet started, on a copy of the kept database, or on an empty one if the name is new.
 * Once that Gatehouse has stopped, keep() writes the copy back.
 */
export async function openDatabase(name) {
  const kept = (file) => join(E2E, "stored", name, file);
  const exists = existsSync(kept("expected.json"));
  const expected = exists ? JSON.parse(readFileSync(kept("expected.json"))) : {};
  const masterKey = exists ? readFileSync(kept("test-master.key"), "utf8") : `${randomBytes(32).toString("base64")}\n`;
  const gatehouse = await Gatehouse.prepare(ENV);
  const engine = name.endsWith("-postgres") ? await onPostgres(gatehouse, masterKey) : onH2(gatehouse, masterKey);
  if (exists) engine.restore(gunzipSync(readFileSync(kept(engine.file))));

  function keep() {
    mkdirSync(kept("."), { recursive: true });
    writeFileSync(kept(engine.file), gzipSync(engine.dump()));
    writeFileSync(kept("test-master.key"), masterKey);
    writeFileSync(kept("expected.json"), `${JSON.stringify(expected, null, 2)}\n`);
  }
  return { gatehouse, expected, keep, close: () => engine.stop?.() };
}

function onH2(gatehouse, masterKey) {
  const folder = gatehouse.env.GATEHOUSE_DATA_DIR;
  mkdirSync(folder);
  writeFileSync(join(folder, "master.key"), masterKey);
  return {
    file: "gatehouse.mv.db.gz",
    restore: (content) => writeFileSync(join(folder, "gatehouse.mv.db"), content),
    dump: () => readFileSync(join(folder, "gatehouse.mv.db")),
  };
}

async function onPostgres(gatehouse, masterKey) {
  const postgres = await startPostgres();
  Object.assign(gatehouse.env, postgres.env(), { GATEHOUSE_MASTER_KEY: masterKey.trim() });
  const script = join(gatehouse.folder, "gatehouse.sql");
  return {
    file: "gatehouse.sql.gz",
    restore: (content) => {
      writeFileSync(script, content);
      postgres.run("psql", "-X", "-v", "ON_ERROR_STOP=1", `--file=${script}`, "gatehouse");
    },
    // Plain SQL, without the \restrict lines that an older psql does not know.
    dump: () => postgres.run("pg_dump", "gatehouse").replace(/^\\(un)?restrict .*$/gm, ""),
    stop: postgres.stop,
  };
}
