/**
 * The database: connections, migrations, transactions, and the counters by which nodes learn of changes.
 *
 * <p>Features run their work through {@link Database}. A feature that keeps a copy in memory raises a {@link Counter}
 * with each change, and {@link ClusterSync} then reloads the copy on every node.
 */
package dev.gatehouse.platform.db;
