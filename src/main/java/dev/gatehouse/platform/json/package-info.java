/** Reading and writing JSON within limits. */
package dev.gatehouse.platform.json;
