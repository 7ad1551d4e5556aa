/** /account, the page that every signed-in user has. */
package dev.gatehouse.console.account;
