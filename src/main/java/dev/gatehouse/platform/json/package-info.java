/**
 * Reading and writing JSON within limits. Small documents become trees. A large payload stays as its bytes ({@link
 * dev.gatehouse.platform.json.RawJson}) inside an outline, because a tree of many small values takes thirty times their size.
 */
package dev.gatehouse.platform.json;
