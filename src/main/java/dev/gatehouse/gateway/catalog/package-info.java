/** What the servers offer: their lists as each user sees them, the cache of those lists, and the record of reviewed definitions. */
package dev.gatehouse.gateway.catalog;
