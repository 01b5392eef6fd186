/* Formats that users have and we do not read, by name and with the way to convert each. */
#ifndef SERVICE_FILES_FOREIGN_H
#define SERVICE_FILES_FOREIGN_H

#include "files/source.h"

/* Before anything has been read. False, with the advice, if the file is of such a format. */
bool check_not_foreign(source *from, problem *why);

#endif
