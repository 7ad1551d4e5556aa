/** The database: connections, migrations, transactions, and the counters by which nodes learn of changes. */
package dev.gatehouse.platform.db;
