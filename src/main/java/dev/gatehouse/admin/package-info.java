/**
 * What admins can do, as services that the console and the API share.
 *
 * <p>A method that changes something takes an {@link Admin} and calls {@link Admin#writer}, which refuses an auditor.
 * {@link Roles} decides who may use the console.
 */
package dev.gatehouse.admin;
