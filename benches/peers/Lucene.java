import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.lucene.analysis.standard.StandardAnalyzer;
import org.apache.lucene.codecs.Codec;
import org.apache.lucene.codecs.FilterCodec;
import org.apache.lucene.codecs.PostingsFormat;
import org.apache.lucene.codecs.perfield.PerFieldPostingsFormat;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.FieldInfo;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.LogDocMergePolicy;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.PhraseQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.ScoreDoc;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.search.TopScoreDocCollectorManager;
import org.apache.lucene.store.MMapDirectory;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.IOUtils;
import org.apache.lucene.util.VectorUtil;
import org.apache.lucene.util.Version;

/**
 * Lucene's side of the benchmark of whole queries. It reads commands, and replies to each with one line.
 *
 * <pre>
 * version           Lucene's and Java's.
 * index N           Two lines follow for each document: its text and its title. The reply is the size.
 * prepare N TOP     N queries follow, to be ranked, or counted if TOP is 0. The reply has their answers.
 * time START END    The nanoseconds that these of the prepared queries take.
 * end               It deletes the index and ends, as it does at the end of its input.
 * </pre>
 *
 * A query is "term FIELD WORD", "phrase N WORD..." or "group N MIN_SHOULD OCCUR QUERY...".
 */
public final class Lucene {
    private static final String TEXT = "text";
    private static final long SPELL_NANOS = 1_000_000_000L;
    /** The JVM is warm after a spell of queries in which its compiler worked for less than this. */
    private static final long IDLE_COMPILER_MILLIS = 50;
    private static final int MAX_SPELLS = 60;

    private final BufferedReader input = new BufferedReader(new InputStreamReader(System.in), 1 << 16);
    private final List<Supplier<Query>> queries = new ArrayList<>();
    private final Path folder;
    private IndexSearcher searcher;
    private int top;
    /** Keeps the compiler from dropping the work. */
    private long sink;

    private Lucene(Path folder) {
        this.folder = folder;
    }

    public static void main(String[] arguments) throws Exception {
        Path folder = Files.createTempDirectory("fibcode-lucene");
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            try {
                IOUtils.rm(folder);
            } catch (IOException error) {
                System.err.println(error);
            }
        }));
        Lucene lucene = new Lucene(folder);
        for (String line; (line = lucene.input.readLine()) != null && !line.equals("end"); ) {
            String[] words = line.split(" ");
            System.out.println(switch (words[0]) {
                case "version" -> version();
                case "index" -> lucene.index(Integer.parseInt(words[1]));
                case "prepare" -> lucene.prepare(Integer.parseInt(words[1]), Integer.parseInt(words[2]));
                case "time" -> lucene.time(Integer.parseInt(words[1]), Integer.parseInt(words[2]));
                default -> throw new IllegalArgumentException(line);
            });
        }
    }

    /** With a Java that it does not know, Lucene only warns and uses scalar code, which would be no fair race. */
    private static String version() throws ReflectiveOperationException {
        var support = VectorUtil.class.getDeclaredField("IMPL");
        support.setAccessible(true);
        if (!support.get(null).getClass().getName().contains("Panama")) {
            throw new IllegalStateException("this Lucene does not use the vector module of this Java");
        }
        return Version.LATEST + " on Java " + Runtime.version().feature();
    }

    /** The default codec, but with files of its own for each field, so that the text's size can be told. */
    private static Codec codecWithFilesByField() throws ReflectiveOperationException {
        Codec usual = Codec.getDefault();
        PostingsFormat forTitle = ((PerFieldPostingsFormat) usual.postingsFormat()).getPostingsFormatForField(TEXT);
        PostingsFormat forText = forTitle.getClass().getConstructor().newInstance();
        PostingsFormat byField = new PerFieldPostingsFormat() {
            @Override
            public PostingsFormat getPostingsFormatForField(String field) {
                return field.equals(TEXT) ? forText : forTitle;
            }
        };
        return new FilterCodec(usual.getName(), usual) {
            @Override
            public PostingsFormat postingsFormat() {
                return byField;
            }
        };
    }

    private long index(int count) throws IOException, ReflectiveOperationException {
        if (searcher != null) {
            searcher.getIndexReader().close();
        }
        StandardAnalyzer analyzer = new StandardAnalyzer();
        analyzer.setMaxTokenLength(IndexWriter.MAX_TERM_LENGTH);
        // This policy keeps the order of the documents, and so their ids.
        LogDocMergePolicy policy = new LogDocMergePolicy();
        policy.setNoCFSRatio(0);
        IndexWriterConfig config = new IndexWriterConfig(analyzer)
                .setOpenMode(IndexWriterConfig.OpenMode.CREATE)
                .setCodec(codecWithFilesByField())
                .setMergePolicy(policy)
                .setUseCompoundFile(false)
                .setRAMBufferSizeMB(1024);
        MMapDirectory directory = new MMapDirectory(folder);
        try (IndexWriter writer = new IndexWriter(directory, config)) {
            for (int id = 0; id < count; id++) {
                Field text = new TextField(TEXT, input.readLine(), Field.Store.NO);
                writer.addDocument(List.of(text, new TextField("title", input.readLine(), Field.Store.NO)));
            }
            writer.forceMerge(1);
        }
        DirectoryReader reader = DirectoryReader.open(directory);
        searcher = new IndexSearcher(reader);
        searcher.setQueryCache(null);

        FieldInfo text = reader.leaves().getFirst().reader().getFieldInfos().fieldInfo(TEXT);
        String suffix = text.getAttribute(PerFieldPostingsFormat.PER_FIELD_SUFFIX_KEY);
        long bytes = 0;
        for (String name : directory.listAll()) {
            bytes += name.matches(".*_" + suffix + "\\.(doc|pos)") ? directory.fileLength(name) : 0;
        }
        return bytes;
    }

    /** The query is made anew each time, since the other engines are timed from the words too. */
    private static Supplier<Query> parse(Iterator<String> words) {
        String kind = words.next();
        if (kind.equals("term")) {
            String field = words.next();
            BytesRef word = new BytesRef(words.next());
            return () -> new TermQuery(new Term(field, word));
        }
        int count = Integer.parseInt(words.next());
        if (kind.equals("phrase")) {
            BytesRef[] phrase = new BytesRef[count];
            for (int place = 0; place < count; place++) {
                phrase[place] = new BytesRef(words.next());
            }
            return () -> new PhraseQuery(TEXT, phrase);
        }
        int minShould = Integer.parseInt(words.next());
        List<Map.Entry<Occur, Supplier<Query>>> clauses = new ArrayList<>();
        while (clauses.size() < count) {
            clauses.add(Map.entry(Occur.valueOf(words.next()), parse(words)));
        }
        return () -> {
            BooleanQuery.Builder builder = new BooleanQuery.Builder().setMinimumNumberShouldMatch(minShould);
            clauses.forEach(clause -> builder.add(clause.getValue().get(), clause.getKey()));
            return builder.build();
        };
    }

    /** By default Lucene counts 1,000 matches before it skips any. The others count none, so it need not. */
    private ScoreDoc[] best(Query query) throws IOException {
        return searcher.search(query, new TopScoreDocCollectorManager(top, top)).scoreDocs;
    }

    private String prepare(int count, int top) throws IOException {
        this.top = top;
        queries.clear();
        while (queries.size() < count) {
            queries.add(parse(List.of(input.readLine().split(" ")).iterator()));
        }
        StringBuilder answers = new StringBuilder();
        for (Supplier<Query> query : queries) {
            if (top == 0) {
                answers.append(searcher.count(query.get()));
            } else {
                for (ScoreDoc hit : best(query.get())) {
                    answers.append(hit.doc).append(':').append(hit.score).append(' ');
                }
            }
            answers.append(';');
        }
        warmUp();
        return answers.toString();
    }

    private void warmUp() throws IOException {
        CompilationMXBean compiler = ManagementFactory.getCompilationMXBean();
        int next = 0;
        for (int spell = 0; spell < MAX_SPELLS && !queries.isEmpty(); spell++) {
            long compiled = compiler.getTotalCompilationTime();
            for (long spent = 0; spent < SPELL_NANOS; next = (next + 1) % queries.size()) {
                spent += time(next, next + 1);
            }
            if (spell > 0 && compiler.getTotalCompilationTime() - compiled < IDLE_COMPILER_MILLIS) {
                return;
            }
        }
    }

    private long time(int start, int end) throws IOException {
        long before = System.nanoTime();
        for (int index = start; index < end; index++) {
            Query query = queries.get(index).get();
            sink += top == 0 ? searcher.count(query) : best(query).length;
        }
        return System.nanoTime() - before;
    }
}
