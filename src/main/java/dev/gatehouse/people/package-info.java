/** Finds a person by what the console shows of them, and ends all that they have. The console, the admin API and SCIM share it. */
package dev.gatehouse.people;
