// The tests that need no large download and no long wait. mvn verify runs these.
import "./clients/mcp-remote.js";
import "./gateway/fastmcp-oauth.js";
import "./gateway/same-answers.js";
