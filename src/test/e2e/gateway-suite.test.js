// The gateway's tests. A start is slow, so the topics share one Gatehouse and each test configures its own servers.
import "./gateway/transport.js";
import "./gateway/pairings.js";
import "./gateway/bridges.js";
import "./gateway/catalogs.js";
import "./gateway/failures.js";
import "./gateway/policy.js";
import "./gateway/credentials.js";
import "./gateway/accounts.js";
import "./gateway/reconnecting.js";
import "./gateway/extensions.js";
import "./gateway/crossing.js";
import "./gateway/payloads.js";
import "./gateway/conformance.js";
