/** Networks and URLs as values that can be compared. Nothing here opens a connection or asks DNS. */
package dev.gatehouse.platform.net;
