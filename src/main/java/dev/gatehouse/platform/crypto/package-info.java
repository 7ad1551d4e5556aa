/** Random values, hashes, sealing, passwords, certificates and JWT checks. The algorithms all come from libraries. */
package dev.gatehouse.platform.crypto;
