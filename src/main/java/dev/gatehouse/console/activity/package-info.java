/** The pages that show what happened, and why: the dashboard, the audit trail and the simulator. */
package dev.gatehouse.console.activity;
