// Every test, on one Gatehouse.
import "./quick.test.js";
import "./clients/claude-code.js";
import "./clients/codex.js";
import "./clients/gemini-cli.js";
import "./clients/inspector.js";
import "./clients/opencode.js";
import "./gateway/playwright.js";
import "./keycloak/suite.js";
