import io.github.moonlightsuite.moonlight.core.base.Box;
import io.github.moonlightsuite.moonlight.core.formula.Formula;
import io.github.moonlightsuite.moonlight.core.formula.Interval;
import io.github.moonlightsuite.moonlight.core.formula.SpatialFormula;
import io.github.moonlightsuite.moonlight.core.signal.Sample;
import io.github.moonlightsuite.moonlight.core.signal.TimeSignal;
import io.github.moonlightsuite.moonlight.core.space.DefaultDistanceStructure;
import io.github.moonlightsuite.moonlight.core.space.DistanceStructure;
import io.github.moonlightsuite.moonlight.core.space.LocationService;
import io.github.moonlightsuite.moonlight.core.space.SpatialModel;
import io.github.moonlightsuite.moonlight.domain.DoubleDomain;
import io.github.moonlightsuite.moonlight.formula.AtomicFormula;
import io.github.moonlightsuite.moonlight.formula.classic.NegationFormula;
import io.github.moonlightsuite.moonlight.formula.classic.OrFormula;
import io.github.moonlightsuite.moonlight.formula.spatial.EverywhereFormula;
import io.github.moonlightsuite.moonlight.formula.spatial.SomewhereFormula;
import io.github.moonlightsuite.moonlight.formula.temporal.EventuallyFormula;
import io.github.moonlightsuite.moonlight.formula.temporal.GloballyFormula;
import io.github.moonlightsuite.moonlight.online.monitoring.OnlineSpatialTemporalMonitor;
import io.github.moonlightsuite.moonlight.online.monitoring.OnlineTimeMonitor;
import io.github.moonlightsuite.moonlight.online.signal.TimeChain;
import io.github.moonlightsuite.moonlight.online.signal.Update;
import io.github.moonlightsuite.moonlight.space.GraphModel;
import io.github.moonlightsuite.moonlight.space.LocationServiceList;
import io.github.moonlightsuite.moonlight.space.StaticLocationService;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Times Moonlight's online monitor on one job from standard input. The formats are in ../job.go. */
public final class Moonlight {
  private record Reading(double lower, double upper, boolean coordinator) {}

  /** One run: its seconds, and its results for all stations as a function of time. */
  private record Run(double seconds, TimeChain<Double, ?> results) {}

  private final Map<String, Function<Reading, Box<Double>>> atoms = new HashMap<>();
  private final Map<String, Function<SpatialModel<Double>, DistanceStructure<Double, ?>>> distances = new HashMap<>();
  private final List<Update<Double, List<Reading>>> updates = new ArrayList<>();
  private final Formula formula;
  private final LocationService<Double, Double> graphs;
  private final double effort;
  private final double limit;
  private final boolean batch;
  private final int stations;

  /**
   * The operand of a spatial formula, if that is spatial too. One monitor of this release would
   * skip the outer operator, so the operand gets a monitor of its own, which feeds the other.
   */
  private Formula inner;

  private Moonlight(Iterator<String> lines) {
    formula = parse(Arrays.asList(lines.next().split(" ")).iterator());
    double[] settings = numbers(lines.next());
    effort = settings[0];
    limit = settings[1];
    batch = settings[2] == 1;
    double[] roles = numbers(lines.next());
    stations = roles.length;
    graphs = readGraphs(lines);
    while (lines.hasNext()) {
      double[] update = numbers(lines.next());
      List<Reading> row = new ArrayList<>();
      for (int i = 0; i < stations; i++) {
        row.add(new Reading(update[1 + 2 * i], update[2 + 2 * i], roles[i] == 1));
      }
      updates.add(new Update<>(update[0], update[0] + 1, row));
    }
  }

  private static double[] numbers(String line) {
    return Arrays.stream(line.split(" ")).filter(s -> !s.isEmpty()).mapToDouble(Double::parseDouble).toArray();
  }

  private LocationService<Double, Double> readGraphs(Iterator<String> lines) {
    int count = Integer.parseInt(lines.next());
    LocationServiceList<Double> list = new LocationServiceList<>();
    for (int period = 0; period < count; period++) {
      double[] links = numbers(lines.next());
      GraphModel<Double> graph = new GraphModel<>(stations);
      for (int i = 0; i < links.length; i += 3) {
        graph.add((int) links[i], links[i + 2], (int) links[i + 1]);
        graph.add((int) links[i + 1], links[i + 2], (int) links[i]);
      }
      if (count == 1) {
        return new StaticLocationService<>(graph);
      }
      list.add(period, graph);
    }
    return list;
  }

  private Formula parse(Iterator<String> words) {
    String operator = words.next();
    switch (operator) {
      case ">", "<" -> {
        double c = Double.parseDouble(words.next());
        return operator.equals(">")
            ? atom(r -> new Box<>(r.lower - c, r.upper - c))
            : atom(r -> new Box<>(c - r.upper, c - r.lower));
      }
      case "coordinator" -> {
        Box<Double> yes = new Box<>(Double.POSITIVE_INFINITY, Double.POSITIVE_INFINITY);
        Box<Double> no = new Box<>(Double.NEGATIVE_INFINITY, Double.NEGATIVE_INFINITY);
        return atom(r -> r.coordinator ? yes : no);
      }
      case "implies" -> {
        return new OrFormula(new NegationFormula(parse(words)), parse(words));
      }
      case "eventually", "globally" -> {
        Interval window = new Interval(Double.parseDouble(words.next()), Double.parseDouble(words.next()));
        return operator.equals("eventually")
            ? new EventuallyFormula(parse(words), window)
            : new GloballyFormula(parse(words), window);
      }
      case "somewhere", "everywhere" -> {
        String name = words.next();
        double bound = Double.parseDouble(name);
        distances.put(name, graph -> new DefaultDistanceStructure<>(weight -> weight, new DoubleDomain(), 0.0, bound, graph));
        Formula operand = parse(words);
        if (operand instanceof SpatialFormula) {
          inner = operand;
          operand = atom(r -> new Box<>(r.lower, r.upper));
        }
        return operator.equals("somewhere") ? new SomewhereFormula(name, operand) : new EverywhereFormula(name, operand);
      }
      default -> throw new IllegalArgumentException("unknown operator " + operator);
    }
  }

  private Formula atom(Function<Reading, Box<Double>> robustness) {
    String name = "atom" + atoms.size();
    atoms.put(name, robustness);
    return new AtomicFormula(name);
  }

  /** Runs the job on a new monitor. Returns null if that takes more than the given seconds. */
  private Run run(double seconds) {
    if (stations > 1) {
      var monitor = spatialMonitor(formula);
      if (inner == null) {
        return feed(updates, monitor::monitor, seconds);
      }
      var first = spatialMonitor(inner);
      return feed(updates, u -> {
        List<Box<Double>> row = first.monitor(u).getValueAt(u.start());
        List<Reading> readings = row.stream().map(b -> new Reading(b.getStart(), b.getEnd(), false)).toList();
        return monitor.monitor(new Update<>(u.start(), u.end(), readings));
      }, seconds);
    }
    var monitor = new OnlineTimeMonitor<>(formula, new DoubleDomain(), atoms);
    var single = updates.stream().map(u -> new Update<>(u.start(), u.end(), u.value().get(0))).toList();
    return batch
        ? feed(List.of(Update.asTimeChain(single)), monitor::monitor, seconds)
        : feed(single, monitor::monitor, seconds);
  }

  private OnlineSpatialTemporalMonitor<Double, Reading, Double> spatialMonitor(Formula f) {
    return new OnlineSpatialTemporalMonitor<>(f, stations, new DoubleDomain(), graphs, atoms, distances);
  }

  private static <T> Run feed(List<T> inputs, Function<T, TimeSignal<Double, ?>> monitor, double seconds) {
    TimeSignal<Double, ?> results = null;
    long start = System.nanoTime();
    for (T input : inputs) {
      if (System.nanoTime() - start > seconds * 1e9) {
        return null;
      }
      results = monitor.apply(input);
    }
    return new Run((System.nanoTime() - start) / 1e9, results.getSegments());
  }

  /** Runs the job in slices, until the compiler has been all but idle for one. */
  private void warmUp() {
    CompilationMXBean compiler = ManagementFactory.getCompilationMXBean();
    for (int i = 0; i < 10; i++) {
      long compiling = compiler.getTotalCompilationTime();
      for (long start = System.nanoTime(); System.nanoTime() - start < effort * 1e9; ) {
        run(effort);
      }
      if (i > 0 && (compiler.getTotalCompilationTime() - compiling) / 1e3 < effort / 20) {
        return;
      }
    }
  }

  private void printAnswers(TimeChain<Double, ?> results) {
    List<? extends Sample<Double, ?>> segments = new ArrayList<>(results.toList());
    StringBuilder out = new StringBuilder();
    for (int period = 0, i = 0; period < updates.size(); period++) {
      while (i + 1 < segments.size() && segments.get(i + 1).getStart() <= period) {
        i++;
      }
      Object value = segments.get(i).getValue();
      out.append(period);
      for (Object bounds : value instanceof List<?> row ? row : List.of(value)) {
        out.append(' ').append(((Box<?>) bounds).getStart()).append(' ').append(((Box<?>) bounds).getEnd());
      }
      out.append('\n');
    }
    System.out.print(out);
  }

  public static void main(String[] args) {
    Moonlight job = new Moonlight(new BufferedReader(new InputStreamReader(System.in)).lines().iterator());
    job.warmUp();
    List<Double> times = new ArrayList<>();
    Run last = null;
    for (double spent = 0; spent <= job.effort; spent += last.seconds) {
      last = job.run(job.limit);
      if (last == null) {
        System.out.println("unfinished " + job.limit);
        return;
      }
      times.add(last.seconds);
    }
    Collections.sort(times);
    System.out.println(times.get(times.size() / 2));
    job.printAnswers(last.results);
  }
}
