// Gatehouse inside a company: behind its proxy, with its CA and its collector, and in an operator's hands.
import { describe } from "node:test";
import { behindProxyTests } from "./operations/behind-proxy.js";
import { databaseTests } from "./operations/database.js";
import { failedStartTests } from "./operations/failed-starts.js";

describe("behind a forward proxy", behindProxyTests);
describe("from H2 to PostgreSQL", databaseTests);
describe("starts that fail", failedStartTests);
