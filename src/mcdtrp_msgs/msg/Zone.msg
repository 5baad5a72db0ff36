# A keep-out.

string name
Ring[] rings
string[] vehicles             # those that must keep out. Empty: all
bool temporary                # an operator closed it, and may open it
