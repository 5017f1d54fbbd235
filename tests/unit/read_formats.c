// Graph formats, JSON, logs and HAR files.
#include "tests/unit/reading.h"
#include "tests/unit/unit.h"

#define MTX "%%MatrixMarket matrix coordinate "
#define REQUESTS "site:string host:string bytes:int=0 latency:float=0"

COLLECTIVE_TEST(read_formats, matrix_market) {
    CHECK_CASES(
        {WEIGHTED, MTX "real general\n% c\n\n3 3 2\n1 2 .5\n 02  1 1e1\n", "1|2|0.5;2|1|10.0;",
         .vertices = "1;2;3;"},
        {WEIGHTED " n:row", MTX "pattern symmetric\n2 2 1\n2 1\n", "1|2|1.0|1;2|1|1.0|1;",
         .vertices = "1;2;"},
        {WEIGHTED, MTX "integer skew-symmetric\n2 2 1\n2 1 3\n", "1|2|-3.0;2|1|3.0;",
         .vertices = "1;2;"},
        {"a:int b:int", MTX "complex hermitian\n2 2 1\n2 1 3 4\n", "1|2;2|1;", .vertices = "1;2;"},
        {EDGES, MTX "pattern general\n1 2 1\n1 2\n", "1|2;", "not square", .vertices = "1;2;"},
        {WEIGHTED, MTX "complex general\n2 2 1\n2 1 3 4\n", NULL, "complex values"},
        {EDGES, "%%MatrixMarket matrix array real general\n1 1\n5\n", NULL, "coordinate"},
        {EDGES, MTX "pattern general\n2 2 3\n1 2\n", NULL, "declares 3 edges, but it holds 1"},
        {EDGES, MTX "pattern general\n2 2 3\n1 2\n", "1|2;", "declares 3 edges", "bad_rows=skip",
         .vertices = "1;2;"},
        {EDGES, MTX "pattern general\n2 2 2\n1 2\n1 3\n", NULL,
         "in.txt:4:3: error: \"3\" is not one of the vertices"},
        {EDGES, MTX "pattern general\n2 2 1\n0 1\n", NULL, "\"0\" is not one of the vertices"},
        {WEIGHTED, MTX "real general\n2 2 1\n1 2\n", NULL, "expected 3 cells but found 2"},
        {EDGES, MTX "real general\n9999999999 9999999999 0\n", NULL, "limit"});
}

COLLECTIVE_TEST(read_formats, dimacs_and_konect) {
    CHECK_CASES({WEIGHTED, "c x\np sp 3 2\nc y\na 1 2 5\nc\na 2 1 -6\n", "1|2|5.0;2|1|-6.0;",
                 .vertices = "1;2;3;"},
                {WEIGHTED, "p tw 2 1\n1 2\n", "1|2|1.0;2|1|1.0;", .vertices = "1;2;"},
                {EDGES, "p edge 2 1\nn 1 7\ne 1 2\n", "1|2;2|1;", .vertices = "1;2;"},
                {WEIGHTED, "p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", "1|2|9.0;", .vertices = "1;2;"},
                {EDGES, "p sp 2 2\na 1 2 5\n", NULL, "declares 2 edges, but it holds 1"},
                {EDGES, "p sp 2 2\na 1 2 5\nx 2 1 5\n", NULL, "in.txt:3:1: error: expected a line"},
                {EDGES, "c d\np q\n", "c|d;p|q;"},
                {EDGES, "% sym unweighted\n% 1 3 3\n1 2 \n", "1|2;2|1;", .vertices = "1;2;3;"},
                {EDGES, "% asym unweighted\n% 1 2 2\n10 20\n", "10|20;"},
                {EDGES, "% asym unweighted\n% 5\n1 2\n", "1|2;", "declares 5 edges"},
                {EDGES, "% bip unweighted\n1 1\n", "1|1;", "bipartite"});
}

COLLECTIVE_TEST(read_formats, metis) {
    CHECK_CASES(
        {EDGES, "% c\n4 2\n2\n% d\n1 4\n\n2\n", "1|2;2|1;2|4;4|2;", .vertices = "1;2;3;4;"},
        {EDGES, "3 3\n2 3\n1 3\n1 2\n", "1|2;1|3;2|1;2|3;3|1;3|2;", .name = "a.graph",
         .vertices = "1;2;3;"},
        {WEIGHTED, "2 1 111 2\n9 8 7 2 5\n9 8 7 1 5\n", "1|2|5.0;2|1|5.0;", .vertices = "1;2;"},
        {EDGES, "3 1\n2\n1\n", "1|2;2|1;", .vertices = "1;2;3;"},
        {EDGES, "3 1\n1 2\n2 3\n", "1|2;2|3;3|1;", .name = "edges.graph"},
        {EDGES, "3 3\n2 3\n1 3\n1 2\n", "1|2;1|3;2|3;3|3;", NULL, "format=table"},
        {EDGES, "3 2\n2\n1 3\n", NULL, "declares 3 vertices, but it has lines for 2",
         .name = "a.graph"},
        {EDGES, "2 5\n2\n1\n", NULL, "declares 5 edges, but it lists 2 neighbours",
         .name = "a.graph"},
        {EDGES, "2 1\n2\n1\n1\n", NULL, "in.txt:4:1: error: this line is for vertex 3",
         "format=metis"},
        {EDGES, "2 1 1\n2 5\n1\n", NULL, "has no weight", "format=metis"});
}

COLLECTIVE_TEST(read_formats, adjacency_lists) {
    CHECK_CASES(
        {EDGES, "1 2 3 4\n2 3\n5\n", "1|2;1|3;1|4;2|3;", "a vertex and its neighbours",
         .vertices = "5;"},
        {EDGES, "a b c d\nb c\nc\nd a b\n", "a|b;a|c;a|d;b|c;d|a;d|b;", "its neighbours",
         .vertices = "c;"},
        {WEIGHTED, "1 2 3\n", "1|2|1.0;1|3|1.0;", .name = "a.adjlist"},
        {EDGES, "#x.py\n# GMT Mon\n# \n1 2 3\n2\n", "1|2;1|3;", .vertices = "2;"},
        {EDGES, "a: b, c\nb : c\nd:\n", "a|b;a|c;b|c;", .vertices = "d;"},
        {EDGES, "a,\"b c\",d\ne,,\n", "a|b c;a|d;", NULL, "format=adjacency", .vertices = "e;"},
        {EDGES, "1\t2 3\n2\t3\n", "1|2;1|3;2|3;", NULL, "format=adjacency"},
        {EDGES, "New York Rome\nOslo Bern\nSan Jose La Paz\nBern Rome\n", NULL,
         "expected 2 cells"});
}

COLLECTIVE_TEST(read_formats, json_records) {
    CHECK_CASES(
        {WEIGHTED,
         "{\"dst\":1.0,\"src\":123456789012345678901234,\"weight\":\"2\"}\n\n"
         "{\"src\":\"\\u00e9\\ud83d\\ude00\",\"dst\":\"\",\"weight\":null}",
         "123456789012345678901234|1.0|2.0;é😀||1.0;"},
        {EDGES, "{\"x\":{\"from\":[1]},\"From\":\"a\",\"to\":\"b\"}\n", "a|b;", "took \"From\""},
        {"a:string b:float", "{\"node\":\" x\",\"rank\":\"inf\"}\n", " x|inf;", "took \"node\""},
        {WEIGHTED, "[1, \"b\"]\n[2, 3, 4]\n", "1|b|1.0;2|3|4.0;"},
        {EDGES, "[\n {\"src\": 1,\n  \"dst\": 2},\n {\"src\": 2, \"dst\": 3}]", "1|2;2|3;"},
        {EDGES, "[[1,2],[2,3]]", "1|2;2|3;"},
        {WEIGHTED, "{\"src\":\"\\\" NaN\",\"dst\":-1,\"weight\":-Infinity,\"x\":NaN}\n",
         "\" NaN|-1|-inf;"},
        {EDGES, "[1,2]\n[1,\"\\ud800\"]\n", NULL, "in.txt:2:5: error: this escape is half"},
        {EDGES, "{\n \"src\": 1,\n \"dst\": 2\n}\n{\n \"src\": 2,\n \"dst\": 3\n}\n", "1|2;2|3;"},
        {EDGES, "{a},[b]\n[1],[2]\n", "[1]|[2];{a}|[b];", "took this row as data"},
        {EDGES, "{\"src\":1,\"dst\":2}\n{\"src\":1}\n", NULL,
         "in.txt:2:1: error: the cell for \"dst\" is missing"},
        {EDGES, "{\"src\":1,\"dst\":[2]}\n", NULL, "is an object or an array"},
        {EDGES, "{\"src\":1,\"dst\":2}\n{\"src\":1,,\n", NULL,
         "in.txt:2:10: error: this is not valid JSON"},
        {EDGES, "{\"src\":1,\"dst\":2}\n{\"src\":1,\n{\"src\":3,\"dst\":4}\n", "1|2;3|4;",
         "skipped 1 bad row", "bad_rows=skip"},
        {EDGES, "[{\"src\":1,\"dst\":2},\n{\"src\":1", NULL, "cut off"},
        {EDGES, "{\"nodes\":[{\"id\":1}],\"links\":[]}", NULL, "inside one object"});
}

#define WHEN "10.0.0.1 - - [20/May/2015:10:05:47 +0000] "

COLLECTIVE_TEST(read_formats, access_logs) {
    CHECK_CASES(
        {REQUESTS,
         WHEN "\"GET http://u:p@t.example:81/a?b HTTP/1.1\" 200 52 \"https://s.example/x\" \"A "
              "\\\"B\\\"\" TCP_MISS:DIRECT\n" WHEN
              "\"CONNECT [::1]:443 HTTP/1.1\" 200 - \"-\" \"A\" 0.25\n" WHEN
              "\"GET http://t.example/ HTTP/1.1\" 200 5 \"https://s.exa\n" WHEN
              "\"GET http://t.example/ HTTP/1.1\" 200 5\n10.0.0.1 - - [20/M\n",
         "s.example|t.example|52|0.0;|[::1]|0|0.25;", "skipped 3 bad rows"},
        {REQUESTS, "t.example:443 " WHEN "\"GET /a HTTP/1.1\" 200 7 \"http://s.example\" \"A\"\n",
         "s.example|t.example|7|0.0;"},
        {REQUESTS,
         "1286536308.779    180 10.0.0.1 TCP_MISS/200 411 GET http://t.example/a - DIRECT/10.0.0.2 "
         "text/html "
         "[Host: t.example\\r\\nReferer: http://s.example/\\r\\n] [HTTP/1.1 200 OK\\r\\n]\n"
         "1286536308.779 5 10.0.0.1 TCP_MISS/200 1 GET http://u.example/ - DIRECT/10.0.0.2 - "
         "\"http://s.example/\"\n",
         "s.example|t.example|411|180.0;s.example|u.example|1|5.0;"},
        {EDGES, "1286536308.779 10.0.0.1 http://s.example/ http://t.example/a\n",
         "s.example|t.example;"},
        {EDGES,
         WHEN
         "\"GET http://b\\xC3\\xBC.example/ HTTP/1.1\" 200 5 \"http://\\xc3\\xa4.example\" \"A\"\n",
         "ä.example|bü.example;"},
        {EDGES, WHEN "\"GET http://t.exam", "", "skipped 1 bad row"},
        {"url:string status:int", WHEN "\"GET /a HTTP/1.1\" 404 7\n", "/a|404;"},
        {REQUESTS, WHEN "\"GET /a HTTP/1.1\" 200 7 \"http://s.example\" \"A\"\n", NULL,
         "name no host"},
        {REQUESTS,
         "1286536308.779 5 10.0.0.1 TCP_MISS/200 1 GET http://u.example/ - DIRECT/10.0.0.2 -\n",
         NULL, "has a referrer"},
        {REQUESTS,
         WHEN "\"GET http://t.example/ HTTP/1.1\" 200 5 \"http://s.example\" \"A\"\n" WHEN
              "\"GET\n",
         NULL, "in.txt:2:1: error: this line is cut short", "bad_rows=fail"});
}

COLLECTIVE_TEST(read_formats, har_files) {
    CHECK_CASES(
        {REQUESTS,
         "{\"log\": {\"entries\": ["
         "{\"pageref\": \"p\", \"time\": 1.5, \"request\": {\"url\": \"http://go.example/\"},"
         " \"response\": {\"bodySize\": 0, \"redirectURL\": \"https://s.example/\"}},"
         "{\"pageref\": \"p\", \"time\": -1, \"request\": {\"url\": \"https://t.example/a\", "
         "\"headers\":"
         " [{\"value\": \"https://frame.example/\", \"name\": \"referer\"}]},"
         " \"response\": {\"bodySize\": -1, \"content\": {\"size\": 9.6}}},"
         "{\"pageref\": \"q\", \"request\": {\"url\": \"data:text/plain,x\"}},"
         "{\"request\": {\"url\": \"wss://w.example\", \"headers\":"
         " [{\"name\": \"Referer\", \"value\": \"https://r.example/\"}]}}],"
         "\"pages\": [{\"id\": \"q\", \"title\": \"https://q.example/\"}]}}",
         "q.example||0|0.0;r.example|w.example|0|0.0;s.example|go.example|0|1.5;s.example|t."
         "example|10|0.0;"},
        {REQUESTS,
         "{\"log\": {\"entries\": ["
         "{\"pageref\": \"p\", \"request\": {\"url\": \"http://bye.example/\", \"headers\":"
         " [{\"name\": \"Referer\", \"value\": \"http://last.example/\"}]},"
         " \"response\": {\"content\": {\"mimeType\": \"image/gif\"}}},"
         "{\"pageref\": \"p\", \"request\": {\"url\": \"http://s.example/\", \"headers\":"
         " [{\"name\": \"Sec-Fetch-Dest\", \"value\": \"document\"}]}},"
         "{\"pageref\": \"p\", \"request\": {\"url\": \"chrome-extension://abc/x.js\"}}]}}",
         "s.example|bye.example|0|0.0;s.example|s.example|0|0.0;s.example||0|0.0;"},
        {REQUESTS, "{\"log\": {\"entries\": [{", NULL, "cut off"},
        {REQUESTS, "{\"log\": {\n\"entries\": [}", NULL,
         "in.txt:2:13: error: this is not valid JSON"},
        {REQUESTS, "{\"a\": 1}", NULL, "not a HAR file", .name = "a.har"});
}
